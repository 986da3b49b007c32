/* The samples of a scan, with which each of its interpolants must agree. */
#pragma once

#include "problem/scan.h"

/* It starts zeroed, may be filled again, and ends with free() of its two lists. */
typedef struct {
    Interval open;    /* the scan less its ends */
    Numbers x, value; /* x is increasing */
} Probes;

/* Samples `open` with no gap above 1 / `count` of the scan, and more closely where the function may change.
 */
bool probes_take(Probes *probes, const Scan *scan, const Isolation *isolated, Interval open, size_t count,
                 Error *error);

/* Sets the limits at the ends, the range and the mean. */
void probes_measure(const Probes *probes, Features *features);
