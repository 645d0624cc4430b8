#include "cli/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

/* In pixels. */
enum {
    LEFT = 70,
    TOP = 56,
    BOTTOM = 56,
    PANEL_WIDTH = 400,
    PANEL_HEIGHT = 380,
    GAP = 36,
    LEGEND_ROW = 20,
    LETTER = 7
};
enum { MOST_TICKS = 9 };

/* Okabe and Ito's colours, which colour-blind readers can tell apart; dashes mark each further round. */
static const char *const COLOURS[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#222222"};
static const char *const DASHES[] = {"none", "7 4", "2 3", "9 3 2 3"};
enum { COLOUR_COUNT = sizeof COLOURS / sizeof *COLOURS, DASH_COUNT = sizeof DASHES / sizeof *DASHES };

/* A logarithmic axis from 10^low to 10^high, drawn from pixel `from` to pixel `to`. */
typedef struct {
    int low, high;
    double from, to;
} axis;

static axis fit_axis(const plot_line *lines, size_t count, int which, double from, double to)
{
    double least = INFINITY, greatest = 0;
    for (const plot_line *line = lines; line < lines + count; line++) {
        for (size_t k = 0; k < line->count; k++) {
            least = fmin(least, line->points[k].on[which]);
            greatest = fmax(greatest, line->points[k].on[which]);
        }
    }
    const int low = greatest > 0 ? (int)floor(log10(least)) : 0,
              high = greatest > 0 ? (int)ceil(log10(greatest)) : 1;
    return (axis){low, high > low ? high : low + 1, from, to};
}

static double pixel(const axis *a, double exponent)
{
    return a->from + (a->to - a->from) * (exponent - a->low) / (a->high - a->low);
}

static void put_text(FILE *out, const char *text)
{
    json_t *valid = wire_string(text);
    for (const char *c = json_string_value(valid); c && *c; c++) {
        if (*c == '<' || *c == '>' || *c == '&')
            fprintf(out, "&#%d;", *c);
        else
            fputc((unsigned char)*c < ' ' ? '?' : *c, out);
    }
    json_decref(valid);
}

static void put_tick(FILE *out, double x, double y, const char *anchor, int exponent)
{
    fprintf(out,
            "<text x='%.1f' y='%.1f' text-anchor='%s'>10<tspan dy='-5' font-size='9'>%s%d</tspan></text>\n",
            x, y, anchor, exponent < 0 ? "&#8722;" : "", abs(exponent));
}

static bool has_tick(const axis *a, int exponent)
{
    return exponent % ((a->high - a->low) / MOST_TICKS + 1) == 0;
}

static void put_frame(FILE *out, const axis *x, const axis *y, const char *title, bool label_errors)
{
    for (int e = x->low; e <= x->high; e++) {
        if (!has_tick(x, e))
            continue;
        fprintf(out, "<path d='M%.1f %.1fV%.1f' stroke='#e3e3e3'/>\n", pixel(x, e), y->from, y->to);
        put_tick(out, pixel(x, e), y->from + 20, "middle", e);
    }
    for (int e = y->low; e <= y->high; e++) {
        if (!has_tick(y, e))
            continue;
        fprintf(out, "<path d='M%.1f %.1fH%.1f' stroke='#e3e3e3'/>\n", x->from, pixel(y, e), x->to);
        if (label_errors)
            put_tick(out, x->from - 8, pixel(y, e) + 4, "end", e);
    }
    fprintf(out, "<rect x='%.1f' y='%d' width='%d' height='%d' fill='none' stroke='#777'/>\n", x->from, TOP,
            PANEL_WIDTH, PANEL_HEIGHT);
    fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='middle'>%s</text>\n", (x->from + x->to) / 2,
            y->from + 42, title);
}

static void end_path(FILE *out, size_t index)
{
    fprintf(out,
            "' fill='none' stroke='%s' stroke-width='1.8' stroke-linejoin='round' stroke-dasharray='%s'/>\n",
            COLOURS[index % COLOUR_COUNT], DASHES[index / COLOUR_COUNT % DASH_COUNT]);
}

static void put_line(FILE *out, const axis *x, const axis *y, int which, const plot_line *line, size_t index)
{
    if (line->count == 0)
        return;
    double across = 0, down = 0;
    fputs("<path d='", out);
    for (size_t k = 0; k < line->count; k++) {
        across = pixel(x, log10(line->points[k].on[which]));
        down = pixel(y, log10(line->points[k].on[ERROR_AXIS]));
        fprintf(out, "%c%.1f %.1f", k == 0 ? 'M' : 'L', across, down);
    }
    end_path(out, index);
    fprintf(out, "<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>\n", across, down,
            COLOURS[index % COLOUR_COUNT]);
}

static void put_legend(FILE *out, int left, const plot_line *lines, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t y = TOP + LEGEND_ROW / 2 + i * LEGEND_ROW;
        fprintf(out, "<path d='M%d %zuh28", left, y);
        end_path(out, i);
        fprintf(out, "<text x='%d' y='%zu'>", left + 36, y + 4);
        put_text(out, lines[i].name);
        fprintf(out, " <tspan fill='#777'>%s</tspan></text>\n", lines[i].status);
    }
}

static void put_picture(FILE *out, const char *title, const plot_line *lines, size_t count)
{
    size_t letters = 0;
    for (size_t i = 0; i < count; i++)
        if (strlen(lines[i].name) + strlen(lines[i].status) > letters)
            letters = strlen(lines[i].name) + strlen(lines[i].status);
    const int legend = LEFT + 2 * (PANEL_WIDTH + GAP);
    const size_t width = legend + 60 + letters * LETTER;
    const size_t height =
        TOP + BOTTOM + (count * LEGEND_ROW > PANEL_HEIGHT ? count * LEGEND_ROW : PANEL_HEIGHT);
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%zu' height='%zu' viewBox='0 0 %zu %zu' "
            "font-family='sans-serif' font-size='12' fill='#222'>\n<rect width='100%%' height='100%%' "
            "fill='white'/>\n"
            "<text x='%d' y='32' font-size='16'>Convergence on ",
            width, height, width, height, LEFT);
    put_text(out, title);
    fprintf(out,
            "</text>\n<text transform='translate(20 %d) rotate(-90)' text-anchor='middle'>largest of primal "
            "residual, dual residual and gap</text>\n",
            TOP + PANEL_HEIGHT / 2);

    const axis y = fit_axis(lines, count, ERROR_AXIS, TOP + PANEL_HEIGHT, TOP);
    for (int which = BY_ITERATIONS; which <= BY_SECONDS; which++) {
        const int left = LEFT + which * (PANEL_WIDTH + GAP);
        const axis x = fit_axis(lines, count, which, left, left + PANEL_WIDTH);
        put_frame(out, &x, &y, which == BY_ITERATIONS ? "iterations" : "seconds", which == BY_ITERATIONS);
        for (size_t i = 0; i < count; i++)
            put_line(out, &x, &y, which, &lines[i], i);
    }
    put_legend(out, legend, lines, count);
    fputs("</svg>\n", out);
}

bool plot_write(const char *path, const char *title, const plot_line *lines, size_t count)
{
    optim_text svg = {0};
    FILE *out = open_memstream(&svg.text, &svg.size);
    if (out)
        put_picture(out, title, lines, count);
    const bool drawn = out && fclose(out) == 0;
    if (!drawn)
        complain("out of memory");
    const bool written = drawn && write_file(path, svg.text, svg.size);
    free(svg.text);
    return written;
}
