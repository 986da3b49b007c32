/* The function is looked at in sections, each at one time. Between two sections, bounds over boxes show
 * whether anything can happen that is not there in both; if so, the time is halved. That also finds when a
 * break appears or ends. Between those times, each break's place is fitted by a curve. */
#include "problem/moving.h"

#include <stdlib.h>

enum { FIRST_SECTIONS = 8 };

/* A curve is fitted to this fraction of the domain, if rounding allows. */
static const double CURVE_TOLERANCE = 2e-14;

typedef struct {
    double t;
    uint64_t signature; /* of the roots, in their order */
    size_t roots;
    OperationSet switches, peaks;
} Section;

typedef struct {
    Moving *moving;
    Inspector *inspector;
    Interval domain;
    double length, duration, negligible;
    Isolation isolated;
    LIST(Root) roots;       /* of the latest section */
    LIST(Section) sections; /* in order of time */
    size_t first_curve;     /* of those being extended, or SIZE_MAX */
    Error *error;
} Tracker;

static Line line_at(const Tracker *tracker, Interval s, double t)
{
    return (Line){{{s, {t, t}}}, ALONG_S, OF_BOTH, false, tracker->negligible, 2 * NARROW * tracker->length};
}

/* Adds the middles of the narrow peaks to the roots, in order. They are told from breaks by an empty `outer`.
 */
static bool add_centres(Tracker *tracker, double t)
{
    Line line = line_at(tracker, tracker->domain, t);
    line.centres = true;
    if (!isolate(&tracker->isolated, tracker->inspector, &line, tracker->error))
        return false;
    for (size_t k = 0; k < tracker->isolated.roots.count; k++) {
        Root centre = {tracker->isolated.roots.item[k].window, 0};
        double reach = NARROW / 4 * tracker->length;
        Box box = {{{larger(tracker->domain.from, centre.window.from - reach),
                     smaller(tracker->domain.to, centre.window.to + reach)},
                    {t, t}}};
        if (!(inspect(tracker->inspector, &box, OF_BOTH, false).hidden > tracker->negligible))
            continue;
        if (!list_push(&tracker->roots, centre, tracker->error))
            return false;
        for (Root *root = &tracker->roots.item[tracker->roots.count - 1];
             root > tracker->roots.item && root[-1].window.from > centre.window.from; root--) {
            root[0] = root[-1];
            root[-1] = centre;
        }
    }
    return true;
}

static bool take_section(Tracker *tracker, double t, Section *section)
{
    Line line = line_at(tracker, tracker->domain, t);
    if (!isolate(&tracker->isolated, tracker->inspector, &line, tracker->error))
        return false;
    tracker->roots.count = 0;
    for (size_t k = 0; k < tracker->isolated.roots.count; k++)
        if (tracker->isolated.roots.item[k].outer &&
            !list_push(&tracker->roots, tracker->isolated.roots.item[k], tracker->error))
            return false;
    *section = (Section){.t = t, .peaks = tracker->isolated.narrow};
    tracker->moving->peaked |= section->peaks != 0;
    if (section->peaks && !add_centres(tracker, t))
        return false;
    section->roots = tracker->roots.count;
    for (size_t k = 0; k < section->roots; k++) {
        section->switches |= tracker->roots.item[k].outer;
        section->signature = (section->signature + tracker->roots.item[k].outer + 1) * 0x9E3779B97F4A7C15U;
    }
    return true;
}

typedef enum { NOTHING, A_SWITCH, A_PEAK } Suspect;

static Suspect suspect_in(Tracker *tracker, const Box *box, const Section *known)
{
    Inspection seen = inspect(tracker->inspector, box, OF_BOTH, false);
    if (seen.hidden > tracker->negligible && (seen.peaks & ~known->peaks))
        return A_PEAK;
    return (seen.outer & ~known->switches) && !seen.indistinct ? A_SWITCH : NOTHING;
}

/* Whether the box may hold something besides what is known. It is halved in s for as long as that can tell
 * more. */
static Suspect search_box(Tracker *tracker, Box box, const Section *known)
{
    Suspect suspect = suspect_in(tracker, &box, known);
    Interval s = box.along[ALONG_S];
    if (!suspect || !tracker->inspector->budget ||
        interval_width(s) <= 16 * resolution(interval_size(s), tracker->length))
        return suspect;
    double t = interval_middle(box.along[ALONG_T]);
    if (interval_width(s) / tracker->length <
            NARROW * interval_width(box.along[ALONG_T]) / tracker->duration &&
        !suspect_in(tracker, &(Box){{s, {t, t}}}, known))
        return suspect;
    box.along[ALONG_S].to = interval_middle(s);
    suspect = search_box(tracker, box, known);
    box.along[ALONG_S] = (Interval){interval_middle(s), s.to};
    return suspect ? suspect : search_box(tracker, box, known);
}

static bool is_instant(const Tracker *tracker, double from, double to)
{
    return to - from <= 2 * larger(resolution(to, 0), 1e-18 * tracker->duration);
}

/* Appends the sections after `first`, up to `last`. */
static bool explore(Tracker *tracker, Section first, Section last)
{
    Section known = {.switches = first.switches & last.switches, .peaks = first.peaks & last.peaks}, middle;
    Suspect suspect = NOTHING;
    if (!is_instant(tracker, first.t, last.t) && tracker->inspector->budget) {
        suspect = search_box(tracker, (Box){{tracker->domain, {first.t, last.t}}}, &known);
        suspect = suspect || first.signature == last.signature ? suspect : A_SWITCH;
    }
    if (!suspect)
        return list_push(&tracker->sections, last, tracker->error);
    Numbers *knots = &tracker->moving->knots;
    double t = (first.t + last.t) / 2;
    if (suspect == A_PEAK &&
        !(list_push(knots, first.t, tracker->error) && list_push(knots, t, tracker->error) &&
          list_push(knots, last.t, tracker->error)))
        return false;
    return take_section(tracker, t, &middle) && explore(tracker, first, middle) &&
           explore(tracker, middle, last);
}

static bool extend_curves(Tracker *tracker, const CurvePanel *panels, size_t count)
{
    Moving *moving = tracker->moving;
    if (tracker->first_curve == SIZE_MAX) {
        tracker->first_curve = moving->curves.count;
        for (size_t k = 0; k < count; k++) {
            moving->breaks += tracker->roots.item[k].outer != 0;
            if (!list_push(&moving->curves, (Curve){0}, tracker->error))
                return false;
        }
    }
    for (size_t k = 0; k < count; k++)
        if (!list_push(&moving->curves.item[tracker->first_curve + k], panels[k], tracker->error))
            return false;
    return true;
}

/* Fits one panel to each root, unless a section shows other roots. `fitted` tells whether all the panels will
 * do. */
static bool fit_panels(Tracker *tracker, Interval time, const Section *like, CurvePanel *panels, bool *alike,
                       bool *fitted)
{
    *alike = true;
    for (size_t j = 0; j < CURVE_NODES && *alike; j++) {
        Section section;
        if (!take_section(tracker, curve_node(time, j), &section))
            return false;
        *alike = section.signature == like->signature && section.roots == like->roots;
        for (size_t k = 0; *alike && k < like->roots; k++) {
            panels[k].coefficient[j] = interval_middle(tracker->roots.item[k].window);
            panels[k].margin =
                larger(j ? panels[k].margin : 0, interval_width(tracker->roots.item[k].window));
        }
    }
    *fitted = *alike;
    for (size_t k = 0; *alike && k < like->roots; k++) {
        const double *s = panels[k].coefficient;
        double noise = panels[k].margin +
                       resolution(time.to, 0) * fabs(s[CURVE_NODES - 1] - s[0]) / interval_width(time);
        panels[k] = curve_fit(time, s);
        *fitted &= panels[k].margin <= CURVE_TOLERANCE * tracker->length + noise;
        panels[k].margin = 2 * (panels[k].margin + noise);
    }
    return true;
}

static bool follow(Tracker *tracker, Interval time, const Section *like, CurvePanel *panels)
{
    bool alike, fitted,
        last = is_instant(tracker, time.from, time.from + interval_width(time) / 16) ||
               !tracker->inspector->budget;
    if (!fit_panels(tracker, time, like, panels, &alike, &fitted))
        return false;
    if (fitted || (last && alike))
        return extend_curves(tracker, panels, like->roots);
    double middle = interval_middle(time);
    if (last) {
        tracker->first_curve = SIZE_MAX;
        return true;
    }
    return follow(tracker, (Interval){time.from, middle}, like, panels) &&
           follow(tracker, (Interval){middle, time.to}, like, panels);
}

/* Follows the roots over each run of sections that are alike. */
static bool follow_runs(Tracker *tracker, Interval time)
{
    const Section *section = tracker->sections.item;
    size_t count = tracker->sections.count;
    bool ok = true;
    for (size_t first = 0, after = 1; ok && first < count; first = after++) {
        while (after < count && section[after].signature == section[first].signature)
            after++;
        Interval run = {first ? section[first].t : time.from, after < count ? section[after - 1].t : time.to};
        if (!section[first].roots || is_instant(tracker, run.from, run.from + interval_width(run) / 16))
            continue;
        CurvePanel *panels = calloc(section[first].roots, sizeof *panels);
        tracker->first_curve = SIZE_MAX;
        ok = panels ? follow(tracker, run, &section[first], panels) : error_no_memory(tracker->error);
        free(panels);
    }
    return ok;
}

static bool search_between(Tracker *tracker, Interval time)
{
    Interval open = {time.from + larger(resolution(time.from, 0), 1e-18 * tracker->duration),
                     time.to - resolution(time.to, 0)};
    size_t count = (size_t)ceil(FIRST_SECTIONS * interval_width(time) / tracker->duration);
    Section first, last;
    tracker->sections.count = 0;
    if (!take_section(tracker, open.from, &last) || !list_push(&tracker->sections, last, tracker->error))
        return false;
    for (size_t k = 1; k <= count; k++) {
        first = last;
        if (!take_section(tracker, open.from + interval_width(open) * (double)k / (double)count, &last) ||
            !explore(tracker, first, last))
            return false;
    }
    return follow_runs(tracker, time);
}

bool moving_find(Moving *moving, Inspector *inspector, Interval domain, const Numbers *times,
                 double negligible, Error *error)
{
    Tracker tracker = {moving,
                       inspector,
                       domain,
                       interval_width(domain),
                       times->item[times->count - 1] - times->item[0],
                       negligible,
                       .error = error};
    bool ok = true;
    for (size_t k = 0; ok && k + 1 < times->count; k++) {
        Interval time = {times->item[k], times->item[k + 1]};
        if (!is_instant(&tracker, time.from, time.from + interval_width(time) / 16) &&
            suspect_in(&tracker, &(Box){{domain, time}}, &(Section){0}))
            ok = search_between(&tracker, time);
    }
    moving->complete = inspector->budget > 0;
    isolation_free(&tracker.isolated);
    free(tracker.roots.item);
    free(tracker.sections.item);
    return ok;
}

void moving_free(Moving *moving)
{
    for (size_t k = 0; k < moving->curves.count; k++)
        free(moving->curves.item[k].item);
    free(moving->curves.item);
    free(moving->knots.item);
}
