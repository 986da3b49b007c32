/* Four complex numbers side by side. */
#pragma once

enum { QUAD = 4 };

typedef struct {
    double re[QUAD], im[QUAD];
} Quad;
