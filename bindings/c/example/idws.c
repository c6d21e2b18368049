/* A citizen gets an IDWS token on behalf of her child, and calls a provider in the same program. Run it in the folder
 * that `segl dev init` made:
 *     idws STS_URL SERVICE_URL */

#include <segl.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive.h"

#define AUDIENCE "https://segl.test/idws"
#define CITIZEN "0303030000"
#define CHILD "0404140000"

/* The identity provider's side. A real client has the citizen log in there, and calls segl_token_parse. */
static segl_record *get_token(void) {
    segl_key *idp_key, *system_key;
    segl_record *draft = segl_record_new(), *holder, *token;
    size_t length;
    check(segl_key_load("idp.pem", NULL, NULL, &idp_key));
    check(segl_key_load("system.pem", NULL, NULL, &system_key));
    check(segl_key_describe(system_key, &holder));
    const uint8_t *certificate = segl_record_bytes(holder, SEGL_FIELD_CERTIFICATE, &length);

    segl_record_set_text(draft, SEGL_FIELD_ISSUER, "https://idp.segl.test");
    segl_record_set_text(draft, SEGL_FIELD_CPR, CITIZEN);
    segl_record_set_bytes(draft, SEGL_FIELD_HOLDER, certificate, length);
    check(segl_token_sign(draft, idp_key, SEGL_NOW, &token));

    segl_record_free(holder);
    segl_record_free(draft);
    segl_key_free(system_key);
    segl_key_free(idp_key);
    return token;
}

/* The service's side. A real one makes its provider once, since that remembers which calls it has seen. */
static segl_record *serve(const segl_federation *federation, const char *address, const uint8_t *request, size_t length) {
    segl_key *key;
    segl_provider *provider;
    segl_record *settings = segl_record_new(), *caller, *reply;
    check(segl_key_load("provider.pem", NULL, NULL, &key));

    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, address);
    segl_record_set_text(settings, SEGL_FIELD_AUDIENCES, AUDIENCE);
    check(segl_provider_new(federation, settings, &provider));

    check(segl_provider_verify_card_or_token(provider, request, length, NULL, SEGL_NOW, &caller));
    const segl_record *token = segl_record_item(caller, SEGL_FIELD_VERIFIED_TOKEN, 0);
    if (segl_may_act_for(caller, CHILD)) {
        printf("%s acts for %s\n", segl_record_text(token, SEGL_FIELD_CPR), CHILD);
        check(segl_reply_wrap(caller, NULL, "<Done xmlns='urn:example'/>", key, SEGL_NOW, &reply));
    } else {
        check(segl_refuse(caller, SEGL_ERROR_NOT_REPRESENTED, NULL, SEGL_NOW, &reply));
    }

    segl_record_free(caller);
    segl_record_free(settings);
    segl_provider_free(provider);
    segl_key_free(key);
    return reply;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: idws STS_URL SERVICE_URL\n");
        return 2;
    }
    segl_federation *federation;
    segl_session_client *client;
    segl_session *session;
    segl_record *settings = segl_record_new(), *draft = segl_record_new(), *child = segl_record_new(), *tokens = segl_record_new();
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, argv[1]);
    check(segl_federation_load("federation.toml", &federation));
    check(segl_session_client_new(federation, settings, &client));
    struct work work = {.get_token = get_token};
    check(segl_key_load("system.pem", NULL, NULL, &work.key));

    segl_record_set_text(child, SEGL_FIELD_RELATION_KIND, "parental_custody");
    segl_record_set_text(child, SEGL_FIELD_CPR, CHILD);
    segl_record_set_text(draft, SEGL_FIELD_CPR, CITIZEN);
    segl_record_set_text(draft, SEGL_FIELD_AUDIENCE, AUDIENCE);
    segl_record_set_record(draft, SEGL_FIELD_ON_BEHALF_OF, child);
    check(segl_session_new_idws(client, draft, SEGL_NOW, &session));
    segl_record_set_number(tokens, SEGL_FIELD_SUPPLIES_TOKENS, 1);
    segl_record *token = run(session, "log_in", tokens, &work);

    /* Over HTTP, the session's goal `call` does the rest. */
    segl_record *call = segl_record_new(), *provider = segl_record_new(), *request, *response, *signer;
    segl_record_set_text(provider, SEGL_FIELD_CVR, "33333333");
    segl_record_set_text(call, SEGL_FIELD_TO, argv[2]);
    segl_record_set_text(call, SEGL_FIELD_ACTION, "urn:example:Read");
    segl_record_set_record(call, SEGL_FIELD_PROVIDER, provider);
    check(segl_call_wrap_with_token(call, token, "<Read xmlns='urn:example'/>", work.key, SEGL_NOW, &request));

    size_t length;
    const uint8_t *bytes = segl_record_bytes(request, SEGL_FIELD_BYTES, &length);
    segl_record *reply = serve(federation, argv[2], bytes, length);
    uint16_t status = (uint16_t)segl_record_number(reply, SEGL_FIELD_STATUS);
    bytes = segl_record_bytes(reply, SEGL_FIELD_BYTES, &length);
    check(segl_read_reply(request, federation, status, bytes, length, NULL, SEGL_NOW, &response));
    bytes = segl_record_bytes(response, SEGL_FIELD_MESSAGE_SIGNER, &length);
    check(segl_certificate_describe(bytes, length, &signer));
    printf("the response is signed by CVR %s\n", segl_record_text(signer, SEGL_FIELD_CVR));

    segl_record *records[] = {signer, response, reply, request, provider, call, token, tokens, child, draft, settings};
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
