#include <ctype.h>
#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

static const char DEFAULT_SERVER[] = "http://127.0.0.1:8642";
enum { CONNECT_SECONDS = 10 };

/* A reply as it arrives: one JSON value a line, of which the last is the response. */
typedef struct {
    buffer line;
    live_table *table;
    json_t *response;
} reply;

static void show_progress(live_table *table, const json_t *params)
{
    const optim_progress progress = {
        .phase = text_field(params, "phase"),
        .iteration = json_integer_value(json_object_get(params, "iteration")),
        .objective = number_field(params, "objective"),
        .dual_objective = number_field(params, "dual_objective"),
        .primal = number_field(params, "primal"),
        .dual = number_field(params, "dual"),
        .gap = number_field(params, "gap"),
        .step = number_field(params, "step"),
        .elapsed = number_field(params, "elapsed"),
    };
    live_table_add(table, &progress);
}

static void end_line(reply *r)
{
    json_t *json = r->line.size > 0 ? wire_parse(r->line.bytes, r->line.size, NULL, &(optim_error){0}) : NULL;
    r->line.size = 0;
    if (r->table && strcmp(text_field(json, "method"), "job.progress") == 0)
        show_progress(r->table, json_object_get(json, "params"));
    if (!r->response && (json_object_get(json, "result") || json_is_object(json_object_get(json, "error"))))
        r->response = json;
    else
        json_decref(json);
}

static size_t receive(char *bytes, size_t size, size_t count, void *user)
{
    reply *r = user;
    for (const char *end = bytes + size * count; bytes < end;) {
        char *newline = memchr(bytes, '\n', end - bytes);
        const size_t length = (newline ? newline : end) - bytes;
        buffer_add(&r->line, bytes, length);
        if (newline)
            end_line(r);
        bytes += length + (newline != NULL);
    }
    return r->line.failed ? 0 : size * count;
}

/* The last word of the first line that is no comment, so a daemon's own token file serves too. */
static const char *token_in(char *text)
{
    char *rest;
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        char *words, *last = NULL;
        for (char *word = strtok_r(line, " \t", &words); word && *word != '#';
             word = strtok_r(NULL, " \t", &words))
            last = word;
        if (last)
            return last;
    }
    return "";
}

static bool set_token(CURL *curl, const arguments *args)
{
    optim_text bytes = {0}, file = {0};
    optim_error error;
    if (args->token_file && !read_file(args->token_file, &bytes))
        return false;
    const bool decoded = !bytes.text || optim_decode_text(bytes.text, bytes.size, 0, &file, &error);
    const char *token = file.text ? token_in(file.text) : getenv("OPTIMD_TOKEN");
    bool plain = true;
    for (const char *c = token; c && *c; c++)
        plain &= !iscntrl((unsigned char)*c);
    if (!decoded)
        report_error(args->token_file, &error);
    else if (!plain)
        complain("the token holds a line break or another control character");
    else if (token && token[0] && curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, token) == CURLE_OK)
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    free(bytes.text);
    free(file.text);
    return decoded && plain;
}

static const char *server_of(const arguments *args)
{
    const char *server = args->server ? args->server : getenv("OPTIMD_SERVER");
    return server && server[0] ? server : DEFAULT_SERVER;
}

/* Leaves the response in `r`, or says why there is none. */
static void post(CURL *curl, const arguments *args, const buffer *body, reply *r)
{
    const char *server = server_of(args);
    char url[2048], fault[CURL_ERROR_SIZE] = "";
    snprintf(url, sizeof url, "%s%s", server, server[strlen(server) - 1] == '/' ? "rpc" : "/rpc");
    struct curl_slist accept = {r->table ? "Accept: application/x-ndjson" : "Accept: application/json", NULL};
    struct curl_slist headers = {"Content-Type: application/json", &accept};
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_NOPROXY,
                     getenv("no_proxy") || getenv("NO_PROXY") ? NULL : "localhost,127.0.0.1,::1");
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, &headers);
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body->bytes);
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body->size);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, r);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, fault);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    if (args->ca_file)
        curl_easy_setopt(curl, CURLOPT_CAINFO, args->ca_file);

    const CURLcode code = curl_easy_perform(curl);
    long http_status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &http_status);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, NULL);
    end_line(r);
    if (!r->response && code != CURLE_OK)
        complain("no answer from %s: %s", server, fault[0] ? fault : curl_easy_strerror(code));
    else if (!r->response)
        complain("%s answered HTTP %ld, but not with a JSON-RPC response", server, http_status);
}

json_t *remote_call(const arguments *args, const char *method, json_t *params, live_table *table, int *status)
{
    json_t *call =
        json_pack("{s:s,s:i,s:s,s:o}", "jsonrpc", "2.0", "id", 1, "method", method, "params", params);
    CURL *curl = curl_easy_init();
    buffer body = {0};
    wire_write(&body, call);
    json_decref(call);
    reply r = {.table = table};
    *status = CLI_NO_ANSWER;
    if (!curl || body.failed)
        complain("out of memory");
    else if (!set_token(curl, args))
        *status = CLI_BAD_INPUT;
    else
        post(curl, args, &body, &r);

    json_t *result = json_incref(json_object_get(r.response, "result"));
    if (r.response && !result)
        *status = report_error_json(NULL, json_object_get(r.response, "error"));
    json_decref(r.response);
    buffer_free(&r.line);
    buffer_free(&body);
    curl_easy_cleanup(curl);
    return result;
}

/* It is parsed here so that a mistake is placed in the file, but sent as written: parsing loses the
 * difference between null, NaN and infinity in a long list. */
static json_t *checked_json(const optim_text *text, optim_error *error)
{
    json_t *parsed = wire_parse(text->text, text->size, NULL, error);
    json_decref(parsed);
    return parsed ? wire_verbatim(text->text, text->size) : NULL;
}

static json_t *file_form(const optim_text *bytes)
{
    buffer digits = {0};
    base64_add(&digits, bytes->text, bytes->size);
    json_t *problem =
        digits.failed ? NULL : json_pack("{s:{s:s%}}", "file", "base64", digits.bytes, digits.size);
    buffer_free(&digits);
    return problem;
}

json_t *remote_params(const char *path, const optim_text *bytes, const arguments *args)
{
    optim_text text;
    optim_error error;
    json_t *problem = NULL;
    if (optim_decode_text(bytes->text, bytes->size, 0, &text, &error)) {
        wire_fail_memory(&error);
        problem = wire_is_json(&text) ? checked_json(&text, &error) : file_form(bytes);
        free(text.text);
    }
    json_t *params = problem ? json_pack("{s:o,s:O}", "problem", problem, "options", args->options) : NULL;
    if (!params)
        report_error(path, &error);
    return params;
}
