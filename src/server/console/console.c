#include "console/console.h"

#include <string.h>

const char CONSOLE_POLICY[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

static const char SCRIPT[] = "text/javascript; charset=utf-8";

/* meson.build embeds each of these. */
#define FILES(X)                                                                                             \
    X("/", index_html, "text/html; charset=utf-8")                                                           \
    X("/console/style.css", style_css, "text/css; charset=utf-8")                                            \
    X("/console/icon.svg", icon_svg, "image/svg+xml")                                                        \
    X("/console/chart.min.js", chart_min_js, SCRIPT)                                                         \
    X("/console/api.js", api_js, SCRIPT)                                                                     \
    X("/console/dom.js", dom_js, SCRIPT)                                                                     \
    X("/console/editor.js", editor_js, SCRIPT)                                                               \
    X("/console/examples.js", examples_js, SCRIPT)                                                           \
    X("/console/jobs.js", jobs_js, SCRIPT)                                                                   \
    X("/console/main.js", main_js, SCRIPT)                                                                   \
    X("/console/plot.js", plot_js, SCRIPT)                                                                   \
    X("/console/result.js", result_js, SCRIPT)                                                               \
    X("/console/runs.js", runs_js, SCRIPT)

#define DECLARE(path, name, type)                                                                            \
    extern const unsigned char embedded_##name[];                                                            \
    extern const size_t embedded_##name##_size;
FILES(DECLARE)

bool console_find(const char *path, console_file *file)
{
#define ENTRY(route, name, type) {route, {type, embedded_##name, embedded_##name##_size}},
    const struct {
        const char *path;
        console_file file;
    } files[] = {FILES(ENTRY)};

    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        if (strcmp(path, files[i].path) == 0) {
            *file = files[i].file;
            return true;
        }
    }
    return false;
}
