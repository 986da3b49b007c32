#include "host/host.h"

int luaopen_layerlab_core(lua_State *L)
{
    luaL_checkversion(L);
    lua_newtable(L);
    maths_register(L);
    program_register(L);
    survey_register(L);
    run_register(L);
    quantities_register(L);
    study_register(L);
    minpack_register(L);
    worker_register(L);
    attendant_register(L);
    server_register(L);
    system_register(L);
    interrupt_register(L);
    return 1;
}
