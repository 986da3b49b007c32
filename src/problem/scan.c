#include "problem/scan.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

/* Doubles hold the powers of ten up to this one exactly, and whole numbers of this many digits. */
enum { EXACT_POWER = 22, EXACT_DIGITS = 15, ALL_DIGITS = 17 };

/* x to a number of significant digits, of which the first stands for 10^magnitude. Where a product or a
 * quotient of exact numbers gives it, that is some thirty times as quick as to print it and read it back. */
static double rounded(double x, int magnitude, int digits)
{
    int decimals = digits - 1 - magnitude;
    if (digits > EXACT_DIGITS || abs(decimals) > EXACT_POWER) {
        char text[32];
        (void)snprintf(text, sizeof text, "%.*e", digits - 1, x);
        return strtod(text, NULL);
    }
    double power = 1;
    for (int k = 0; k < abs(decimals); k++)
        power *= 10;
    return decimals > 0 ? rint(x * power) / power : rint(x / power) * power;
}

/* A candidate in the interval, or else its number with the fewest digits. So `s < 0.3` and `s <= 0.3` agree.
 */
static double plainest(const Function *function, Interval in)
{
    size_t count = function->candidate_count;
    for (size_t i = count > 1 ? interval_find(function->candidates, count, in.from) : 0;
         i < count && function->candidates[i] <= in.to; i++)
        if (function->candidates[i] >= in.from)
            return function->candidates[i];
    if (in.from <= 0 && in.to >= 0)
        return 0;
    double middle = interval_middle(in);
    int magnitude = (int)floor(log10(larger(fabs(middle), DBL_MIN)));
    for (int digits = 1; digits <= ALL_DIGITS; digits++) {
        double x = rounded(middle, magnitude, digits);
        if (interval_holds(in, x))
            return x;
    }
    return in.to;
}

bool scan_classify(const Scan *scan, double negligible, Interval *window, Break *found, Error *error)
{
    double x[] = {window->from, window->to, 0}, value[4];
    if (!scan_sample(scan, x, 2, value, error))
        return false;

    while ((x[2] = (x[0] + x[1]) / 2) > x[0] && x[2] < x[1] && x[1] - x[0] > scan_step(scan, 0) / 8) {
        if (!scan_sample(scan, &x[2], 1, &value[2], error))
            return false;
        size_t moved = fabs(value[2] - value[0]) > fabs(value[1] - value[2]);
        x[moved] = x[2];
        value[moved] = value[2];
    }
    double at = plainest(scan->function, (Interval){x[0], x[1]}), step = scan_step(scan, at);
    double side[] = {at - step, at + step, at - 4 * step, at + 4 * step};
    for (size_t k = 0; k < 4; k++)
        side[k] =
            clamp(side[k], scan->from + scan_step(scan, scan->from), scan->to - scan_step(scan, scan->to));
    if (!scan_sample(scan, side, 4, value, error))
        return false;
    /* A jump is larger than what the function does just beside it. */
    if (fabs(value[1] - value[0]) >
        negligible + 2 * (fabs(value[2] - value[0]) + fabs(value[3] - value[1]))) {
        *found = (Break){at, value[0], value[1], true};
        *window = (Interval){side[0], side[1]};
        return true;
    }
    at = plainest(scan->function, *window);
    if (!scan_sample(scan, &at, 1, value, error))
        return false;
    *found = (Break){at, value[0], value[0], false};
    return true;
}

bool scan_check_width(const Scan *scan, const Features *features, Error *error)
{
    double length = scan->to - scan->from;
    for (size_t i = 1; i < features->breaks.count; i++) {
        const Break *second = &features->breaks.item[i], *first = second - 1;
        double gap = second->at - first->at;
        if (first->jump && second->jump && gap < 16 * resolution(second->at, length) &&
            fabs(first->above) > 1e3 * larger(fabs(first->below), fabs(second->above)))
            return error_set(
                error,
                "%s is too rough to follow near %s = %.10g: its pulse there is %.2g wide, which double "
                "precision cannot resolve. Widen it, or shift the coordinate so that the pulse is nearer 0",
                scan->function->name, scan->axis == ALONG_S ? "s" : "t", first->at, gap);
    }
    return true;
}

bool scan_check_count(const Scan *scan, const Features *features, Error *error)
{
    const Program *program = scan->function->program;
    size_t allowed = MOST_BREAKS + scan->function->candidate_count;
    /* What is made of a table, such as its absolute value, may break once more between two rows. */
    for (size_t i = 0; program && i < program->length; i++)
        allowed += program->code[i].operation == OP_lookup ? 2 * program->code[i].lookup.count : 0;
    return !program || scan->axis != ALONG_S || features->breaks.count <= allowed ||
           error_set(error,
                     "%s is too rough to follow: it has %zu jumps and kinks, and the limit is %d beyond the "
                     "rows of "
                     "its tables. Give their mean effect, or a shorter domain",
                     scan->function->name, features->breaks.count, MOST_BREAKS);
}
