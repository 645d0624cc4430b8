/* Who may ask. A browser lets any web page send requests to loopback: directly, which Origin gives away, or
 * by pointing the page's own name at it, which Host gives away. */
#include <arpa/inet.h>
#include <netdb.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "http/request.h"

/* A last slash, which people add to origins, does not count. */
static bool is_listed(const char *items, const char *wanted)
{
    for (const char *at = items; at && *(at += strspn(at, SETTINGS_SEPARATORS));
         at += strcspn(at, SETTINGS_SEPARATORS)) {
        size_t length = strcspn(at, SETTINGS_SEPARATORS);
        length -= at[length - 1] == '/';
        if ((length == 1 && *at == '*') || (length == strlen(wanted) && strncasecmp(at, wanted, length) == 0))
            return true;
    }
    return false;
}

static bool is_our_host(const http *h, const char *header)
{
    char host[NI_MAXHOST], own[NI_MAXHOST];
    struct in_addr v4;
    struct in6_addr v6;
    if (!address_split(header, host, sizeof host))
        return false;
    if (strcasecmp(host, "localhost") == 0 || is_listed(h->settings->allowed_hosts, host))
        return true;
    if (inet_pton(AF_INET, host, &v4) == 1)
        return !h->local || ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    if (inet_pton(AF_INET6, host, &v6) == 1)
        return !h->local || IN6_IS_ADDR_LOOPBACK(&v6);
    return (address_split(h->settings->listen, own, sizeof own) && strcasecmp(host, own) == 0) ||
           (!h->local && gethostname(own, sizeof own) == 0 && strcasecmp(host, own) == 0);
}

/* The scheme is not compared: a proxy in front may have taken TLS off. */
static bool is_same_site(const char *origin, const char *host)
{
    const char *authority = strstr(origin, "://");
    return host && authority && strcasecmp(authority + strlen("://"), host) == 0;
}

unsigned access_check_site(request *r)
{
    const settings *s = r->server->settings;
    const char *host = request_header(r, MHD_HTTP_HEADER_HOST), *origin = request_header(r, "Origin");
    if (host && !s->token_file && !is_our_host(r->server, host)) {
        fault_set(&r->fault, FAULT_NOT_AUTHORISED, "the Host \"%.100s\" is not in allowed_hosts", host);
        return MHD_HTTP_FORBIDDEN;
    }
    if (!origin || is_same_site(origin, host))
        return 0;
    if (is_listed(s->cors_origins, origin)) {
        r->cors_origin = origin;
        return 0;
    }
    fault_set(&r->fault, FAULT_NOT_AUTHORISED, "the Origin \"%.100s\" is not in cors_origins", origin);
    return MHD_HTTP_FORBIDDEN;
}

unsigned access_check_token(request *r)
{
    static const char SCHEME[] = "Bearer ";
    if (!r->server->settings->token_file)
        return 0;
    const char *header = request_header(r, MHD_HTTP_HEADER_AUTHORIZATION);
    if (!header || strncasecmp(header, SCHEME, strlen(SCHEME)) != 0) {
        fault_set(&r->fault, FAULT_NOT_AUTHORISED, "a token is needed: send \"Authorization: Bearer TOKEN\"");
        return MHD_HTTP_UNAUTHORIZED;
    }
    const char *token = header + strlen(SCHEME);
    if (tokens_find(&r->server->tokens, token + strspn(token, " "), r->client.owner))
        return 0;
    fault_set(&r->fault, FAULT_NOT_AUTHORISED, "the token is not valid");
    return MHD_HTTP_UNAUTHORIZED;
}
