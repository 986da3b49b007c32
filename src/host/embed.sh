#!/bin/sh
# Prints C source that holds the given files of lua/, so that the program runs wherever it is copied.
set -eu
echo '#include "host/state.h"'
count=0
for file; do
    count=$((count + 1))
    echo "static const unsigned char text${count}[] = {"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '};'
done
echo 'const EmbeddedModule embedded_modules[] = {'
count=0
for file; do
    count=$((count + 1))
    name=$(echo "$file" | sed 's|^lua/||; s|\.lua$||; s|/init$||; s|/|.|g')
    echo "{\"$name\", text$count, sizeof text$count},"
done
echo '{0}};'
