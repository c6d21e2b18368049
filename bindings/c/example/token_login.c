/* Logs in with a bootstrap token, calls a service and starts a web application. Run it in the folder that
 * `segl dev init` made:
 *     token_login STS_URL SERVICE_URL */

#include <segl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive.h"

#define USER_UUID "urn:uuid:00000000-0000-4000-8000-000000000001"
#define WEB_AUDIENCE "https://segl.test/web"
#define WEB_LOGIN "https://segl.test/web/login"

/* The identity provider's side. A real client has the user log in there, and calls segl_token_parse. */
static segl_record *get_token(void) {
    segl_key *idp_key, *system_key;
    segl_record *draft = segl_record_new(), *holder, *token;
    size_t length;
    check(segl_key_load("idp.pem", NULL, NULL, &idp_key));
    check(segl_key_load("system.pem", NULL, NULL, &system_key));
    check(segl_key_describe(system_key, &holder));
    const uint8_t *certificate = segl_record_bytes(holder, SEGL_FIELD_CERTIFICATE, &length);

    segl_record_set_text(draft, SEGL_FIELD_ISSUER, "https://idp.segl.test");
    segl_record_set_text(draft, SEGL_FIELD_UUID, USER_UUID);
    segl_record_set_text(draft, SEGL_FIELD_CVR, "22222222");
    segl_record_set_text(draft, SEGL_FIELD_ORGANISATION, "Lægehuset");
    segl_record_set_bytes(draft, SEGL_FIELD_HOLDER, certificate, length);
    check(segl_token_sign(draft, idp_key, SEGL_NOW, &token));

    segl_record_free(holder);
    segl_record_free(draft);
    segl_key_free(system_key);
    segl_key_free(idp_key);
    return token;
}

/* The web application's side. A real one makes its receiver once, since that remembers which assertions are used. */
static void receive(const segl_federation *federation, const char *saml_response) {
    segl_key *key;
    segl_receiver *receiver;
    segl_record *settings = segl_record_new(), *user;
    check(segl_key_load("provider.pem", NULL, NULL, &key));

    segl_record_set_text(settings, SEGL_FIELD_AUDIENCE, WEB_AUDIENCE);
    segl_record_set_text(settings, SEGL_FIELD_RECIPIENT, WEB_LOGIN);
    check(segl_receiver_new(federation, settings, key, NULL, &receiver));
    check(segl_receiver_receive(receiver, saml_response, strlen(saml_response), SEGL_NOW, &user));
    printf("verified CPR %s\n", segl_record_text(user, SEGL_FIELD_CPR));

    segl_record_free(user);
    segl_record_free(settings);
    segl_receiver_free(receiver);
    segl_key_free(key);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: token_login STS_URL SERVICE_URL\n");
        return 2;
    }
    segl_federation *federation;
    segl_session_client *client;
    segl_session *session;
    segl_record *settings = segl_record_new(), *draft = segl_record_new(), *tokens = segl_record_new(), *parts, *page;
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, argv[1]);
    check(segl_federation_load("federation.toml", &federation));
    check(segl_session_client_new(federation, settings, &client));
    struct work work = {.get_token = get_token, .service = argv[2], .body = "<Read xmlns='urn:example'/>"};
    check(segl_key_load("system.pem", NULL, NULL, &work.key));

    segl_record_set_text(draft, SEGL_FIELD_UUID, USER_UUID);
    segl_record_set_text(draft, SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(draft, SEGL_FIELD_CVR, "22222222");
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");
    check(segl_session_new(client, draft, SEGL_NOW, &session));
    segl_record_set_number(tokens, SEGL_FIELD_SUPPLIES_TOKENS, 1);
    segl_record *card = run(session, "log_in", tokens, &work), *response = run(session, "call", tokens, &work);

    check(segl_envelope_read(federation, work.answer.body, work.answer.length, NULL, &parts));
    printf("the service answered %s\n", segl_record_text(parts, SEGL_FIELD_OPERATION));

    segl_record *web = segl_record_new();
    segl_record_set_text(web, SEGL_FIELD_AUDIENCE, WEB_AUDIENCE);
    segl_record *start_up = run(session, "start_up", web, &work);
    check(segl_start_up_form(start_up, WEB_LOGIN, NULL, &page));
    /* A real client shows the page's SEGL_FIELD_HTML in a browser, which posts this field. */
    receive(federation, segl_record_text(start_up, SEGL_FIELD_SAML_RESPONSE));

    segl_record *records[] = {page, start_up, web, parts, response, card, tokens, draft, settings};
    for (size_t index = 0; index < sizeof records / sizeof *records; index++) {
        segl_record_free(records[index]);
    }
    free(work.answer.body);
    segl_key_free(work.key);
    segl_session_free(session);
    segl_session_client_free(client);
    segl_federation_free(federation);
    return 0;
}
