/* From an action to a task, and from its end to the word that the script expects. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "player.h"
#include "post.h"

static bool is(const struct action *action, const char *goal) {
    return strcmp(action->goal, goal) == 0;
}

bool has(const struct action *action, const char *option) {
    char word[32];
    snprintf(word, sizeof word, " %s ", option);
    return strstr(action->options, word) != NULL;
}

segl_record *draft_of(const struct action *action) {
    segl_record *draft = has(action, "uuid")     ? employee(UUID)
                         : has(action, "other")  ? employee("urn:uuid:22222222-2222-4222-8222-222222222222")
                         : has(action, "nobody") ? employee(NULL)
                                                 : doctor(CVR);
    if (has(action, "code")) {
        segl_record_set_text(draft, SEGL_FIELD_AUTHORISATION_CODE, "K0295");
    }
    if (has(action, "v1.1")) {
        segl_record *certificate = file("system.crt");
        segl_record_set_text(draft, SEGL_FIELD_VERSION, "1.1");
        segl_record_set_bytes(draft, SEGL_FIELD_SYSTEM_CERTIFICATE, BYTES(certificate));
    }
    return draft;
}

segl_record *stored_card(const char *name) {
    char path[32];
    snprintf(path, sizeof path, "%s.card", name);
    return with(SEGL_FIELD_STORED_CARD, segl_record_text(file(path), SEGL_FIELD_BYTES));
}

segl_record *ask_token(void) {
    const char *name = ask("token", "");
    char path[32];
    snprintf(path, sizeof path, "%s.token", name);
    if (strcmp(name, "refuse") != 0) {
        return with(SEGL_FIELD_TOKEN, segl_record_text(file(path), SEGL_FIELD_BYTES));
    }
    segl_record *refusal = keep(segl_record_new());
    segl_record_set_number(refusal, SEGL_FIELD_ERROR, SEGL_ERROR_SIGNING_FAILED);
    return refusal;
}

static segl_session *idws_session(const struct action *action) {
    segl_session *session;
    segl_record *draft = with(SEGL_FIELD_CPR, has(action, "stranger") ? "0202020000" : CPR);
    segl_record_set_text(draft, SEGL_FIELD_AUDIENCE, has(action, "vaccines") ? "https://vaccines.example" : "https://medicine.example");
    if (has(action, "child")) {
        segl_record *child = with(SEGL_FIELD_CPR, "0404140000");
        segl_record_set_text(child, SEGL_FIELD_RELATION_KIND, "parental_custody");
        segl_record_set_record(draft, SEGL_FIELD_ON_BEHALF_OF, child);
    }
    PASSES(segl_session_new_idws(client_of(action), draft, now(), &session));
    return session;
}

static segl_record *start(const struct action *action) {
    segl_record *draft = draft_of(action), *card = NULL, *settings = keep(segl_record_new());
    if (is(action, "gateway_log_in_token")) {
        settings = ask_token();
        return RESULT(segl_session_at_gateway(NULL, draft, "log_in", settings, OUT));
    }
    if (strncmp(action->goal, "gateway_", 8) == 0) {
        return RESULT(segl_session_at_gateway(NULL, draft, action->goal + 8, NULL, OUT));
    }
    if (is(action, "exchange") || is(action, "log_in_with")) {
        card = RESULT(segl_card_sign(draft, user_key, now(), OUT));
    } else if (is(action, "log_in_token")) {
        card = ask_token();
    } else if (is(action, "start_up")) {
        segl_record_set_text(settings, SEGL_FIELD_AUDIENCE, WEB_AUDIENCE);
    } else if (is(action, "import")) {
        card = RESULT(segl_card_from_stored(segl_record_text(stored_card("card0"), SEGL_FIELD_STORED_CARD), OUT));
    }
    if (is(action, "exchange")) {
        return RESULT(segl_session_exchange(client_of(action), card, OUT));
    }
    if (has(action, "key") || has(action, "pin") || has(action, "server")) {
        segl_record_set_text(settings, SEGL_FIELD_SIGNER_KIND, has(action, "key") ? "silent" : "prompts");
    }
    segl_record_set_number(settings, SEGL_FIELD_SUPPLIES_TOKENS, has(action, "tokens"));
    segl_record_set_number(settings, SEGL_FIELD_ALLOW_PROMPTS, has(action, "prompts"));

    segl_session *session;
    const char *goal = is(action, "log_in_with") || is(action, "log_in_token") ? "log_in" : action->goal;
    if (has(action, "idws")) {
        session = idws_session(action);
    } else {
        PASSES(segl_session_new(client_of(action), draft, now(), &session));
    }
    segl_record *task = RESULT(segl_session_start(session, goal, settings, card, now(), OUT));
    segl_session_free(session);
    return task;
}

static const char *describe(const struct action *action, const segl_record *done) {
    if (segl_record_count(done, SEGL_FIELD_CARD) > 0) {
        uint32_t field = is(action, "gateway_log_in_token") ? SEGL_FIELD_CPR : SEGL_FIELD_CARD_ID;
        return segl_record_text(segl_record_item(done, SEGL_FIELD_UNVERIFIED, 0), field);
    }
    if (has(action, "idws") && segl_record_count(done, SEGL_FIELD_TOKEN) > 0) {
        return segl_record_text(segl_record_item(done, SEGL_FIELD_UNVERIFIED_ASSERTION, 0), SEGL_FIELD_TOKEN_ID);
    }
    if (is(action, "start_up")) {
        segl_receiver *receiver;
        PASSES(segl_receiver_new(federation, web_application(WEB_AUDIENCE), web_key, NULL, &receiver));
        segl_record *user = RESULT(segl_receiver_receive(receiver, FIELD(done, SEGL_FIELD_SAML_RESPONSE), now(), OUT));
        segl_receiver_free(receiver);
        return segl_record_text(user, SEGL_FIELD_CPR);
    }
    if (is(action, "state")) {
        return segl_record_text(done, SEGL_FIELD_CARD_STATE);
    }
    if (segl_record_count(done, SEGL_FIELD_BYTES_TO_SIGN) > 0) {
        return "login_to_sign";
    }
    return is(action, "gateway_card") ? "none" : "ok";
}

/* The error's name, and the code of each choice. */
static const char *describe_error(const segl_error *error) {
    char words[128];
    int length = snprintf(words, sizeof words, "%s", segl_error_name(error));
    const segl_record *choice;
    for (size_t index = 0; (choice = segl_record_item(segl_error_details(error), SEGL_FIELD_CHOICE, index)); index++) {
        const char *code = segl_record_text(choice, SEGL_FIELD_AUTHORISATION_CODE);
        length += snprintf(words + length, sizeof words - (size_t)length, "/%s", code);
    }
    return segl_record_text(with(SEGL_FIELD_VALUE, words), SEGL_FIELD_VALUE);
}

/* C has no refresher: a program downloads what is due, and reports a failure itself. */
static void refresh(void) {
    segl_federation *own;
    PASSES(segl_federation_load("crl-federation.toml", &own));
    const char *url = segl_record_text(RESULT(segl_crls_due(own, now(), OUT)), SEGL_FIELD_CRL_URL);
    CHECK(url && strncmp(url, servers, strlen(servers)) == 0);
    struct answer answer = post(url, with(SEGL_FIELD_CONTENT_TYPE, "text/plain"), "");
    if (answer.status != 200) {
        PASSES(segl_crl_failed(own, url, now()));
        CHECK(!says(RESULT(segl_crls_due(own, now(), OUT)), SEGL_FIELD_CRL_URL, url));
        ask("warn", "transport_failed");
    }
    free(answer.body);
    segl_federation_free(own);
}

void play(const struct action *action) {
    if (is(action, "refresh")) {
        refresh();
        ask(action->name, "ok");
        return;
    }
    segl_record *secret = NULL, *done = NULL;
    segl_error *error = segl_normalise(with(SEGL_FIELD_CALLER_SECRET, has(action, "empty_secret") ? "" : "s3cret"), &secret);
    if (!error) {
        error = drive(action, start(action), &done);
    }
    ask(action->name, error ? describe_error(error) : describe(action, done));
    segl_error_free(error);
    segl_record_free(secret);
}
