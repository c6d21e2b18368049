/* The rows of cases.tsv, which docs/boundary.md describes. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

enum { NAME, ACTION, FEDERATION, FILE_, ARGUMENT, STATUS, AT, EXPECT, CARD_ID, TYPE, LEVEL, CPR_, SURNAME, SYSTEM, COLUMNS };

static __thread const char *row[COLUMNS];

static int is(int column, const char *text) {
    return strcmp(row[column], text) == 0;
}

static int is_admission(void) {
    return is(ACTION, "admit") || is(ACTION, "admit_twice");
}

/* Milliseconds since 1970. The year starts in March, so that the leap day is its last. */
static int64_t parse_time(const char *text) {
    int year, month, day, hour, minute, second;
    CHECK(sscanf(text, "%d-%d-%dT%d:%d:%dZ", &year, &month, &day, &hour, &minute, &second) == 6);
    year -= month < 3;
    int64_t days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * ((month + 9) % 12) + 2) / 5 + day - 719469;
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000;
}

static segl_error *provide(const segl_federation *trust, const segl_record *request, int64_t at, segl_record **caller) {
    segl_record *settings = flagged(SEGL_FIELD_HOST_AUDIT);
    segl_record_set_text(settings, SEGL_FIELD_PATH, row[ARGUMENT]);
    segl_provider *provider;
    PASSES(segl_provider_new(trust, settings, &provider));
    segl_error *(*verify)(const segl_provider *, const void *, size_t, const char *, int64_t, segl_record **) =
        is_admission() ? segl_provider_verify_card_or_token : segl_provider_verify;
    if (is(ACTION, "provide_twice") || is(ACTION, "admit_twice")) {
        RESULT(verify(provider, BYTES(request), NULL, at, OUT));
    }
    segl_error *error = verify(provider, BYTES(request), NULL, at, caller);
    segl_provider_free(provider);
    if (error && says(segl_error_details(error), SEGL_FIELD_STEP, "audit")) {
        segl_error *step = error;
        error = segl_admission_continue(segl_error_details(step), "written", caller);
        segl_error_free(step);
    }
    return error;
}

static segl_error *make(const segl_federation *trust, const segl_record *input, int64_t at, segl_record **card) {
    segl_record *draft = doctor(row[ARGUMENT]), *certificate = file("sts.crt");
    segl_record_set_text(draft, SEGL_FIELD_CARD_ID, "made");
    if (is(ACTION, "complete")) {
        segl_record *pending = RESULT(segl_card_prepare(draft, BYTES(certificate), at, OUT));
        return segl_card_complete(pending, BYTES(input), BYTES(certificate), card);
    }
    segl_record *made;
    segl_error *error = segl_card_sign(draft, sts_key, at, &made);
    if (error) {
        return error;
    }
    SAYS(keep(made), SEGL_FIELD_CARD, segl_record_text(input, SEGL_FIELD_BYTES));
    return segl_federation_verify(trust, FIELD(made, SEGL_FIELD_CARD), NULL, at, card);
}

static segl_error *read_token(const segl_record *input, segl_record **bootstrap) {
    segl_record *token;
    segl_error *error = segl_token_parse(BYTES(input), NULL, &token);
    return error ? error : segl_token_bootstrap(keep(token), bootstrap);
}

static segl_error *receive(const segl_federation *trust, const segl_record *posted, int64_t at, segl_record **assertion) {
    segl_receiver *receiver;
    PASSES(segl_receiver_new(trust, web_application(row[ARGUMENT]), web_key, NULL, &receiver));
    if (is(ACTION, "receive_twice")) {
        RESULT(segl_receiver_receive(receiver, BYTES(posted), at, OUT));
    }
    segl_error *error = segl_receiver_receive(receiver, BYTES(posted), at, assertion);
    segl_receiver_free(receiver);
    return error;
}

static segl_error *act(const segl_federation *trust, segl_record **outcome) {
    const segl_record *input = file(row[FILE_]);
    int64_t at = parse_time(row[AT]);
    uint16_t status = (uint16_t)atoi(row[STATUS]);
    if (is(ACTION, "verify")) {
        return segl_federation_verify(trust, BYTES(input), NULL, at, outcome);
    }
    if (is(ACTION, "provide") || is(ACTION, "provide_twice") || is_admission()) {
        return provide(trust, input, at, outcome);
    }
    if (is(ACTION, "verify_token")) {
        return segl_federation_verify_token(trust, BYTES(input), NULL, row[ARGUMENT], at, outcome);
    }
    if (is(ACTION, "verify_response")) {
        char cvr[9] = "";
        segl_record *provider = with(SEGL_FIELD_CVR, strncat(cvr, row[ARGUMENT], 8));
        segl_record_set_text(provider, SEGL_FIELD_COMMON_NAME_PREFIX, row[ARGUMENT] + 9);
        return segl_federation_verify_response(trust, BYTES(input), NULL, provider, at, outcome);
    }
    if (is(ACTION, "reply_to_token")) {
        segl_record *call = idws_call(), *token = token_in(row[ARGUMENT]);
        segl_record_set_text(call, SEGL_FIELD_MESSAGE_ID, "case");
        segl_record *request = RESULT(segl_call_wrap_with_token(call, token, "<Read/>", system_key, at, OUT));
        return segl_read_reply(request, trust, status, BYTES(input), NULL, at, outcome);
    }
    if (is(ACTION, "make") || is(ACTION, "complete")) {
        return make(trust, input, at, outcome);
    }
    if (is(ACTION, "token")) {
        return read_token(input, outcome);
    }
    if (is(ACTION, "receive") || is(ACTION, "receive_twice")) {
        return receive(trust, input, at, outcome);
    }
    if (is(ACTION, "crl")) {
        return segl_crl_update(trust, BYTES(input), NULL, at, outcome);
    }
    if (is(ACTION, "stored")) {
        return segl_card_from_stored(segl_record_text(input, SEGL_FIELD_BYTES), outcome);
    }
    if (is(ACTION, "key")) {
        segl_key *key = NULL;
        segl_error *error = segl_key_from_bytes(BYTES(input), is(ARGUMENT, "-") ? NULL : row[ARGUMENT], NULL, &key);
        segl_key_free(key);
        return error;
    }
    const segl_record *card = card_in(row[ARGUMENT]);
    if (is(ACTION, "login")) {
        return segl_login_read_response(trust, card, status, BYTES(input), NULL, at, outcome);
    }
    CHECK(is(ACTION, "reply"));
    segl_record *request = RESULT(segl_call_wrap(with(SEGL_FIELD_MESSAGE_ID, "case"), card, "<Read/>", NULL, at, OUT));
    return segl_read_reply(request, trust, status, BYTES(input), NULL, at, outcome);
}

static void check_assertion(const segl_record *assertion) {
    const uint32_t fields[] = {SEGL_FIELD_TOKEN_ID, SEGL_FIELD_ISSUER, SEGL_FIELD_ASSURANCE,
                               SEGL_FIELD_CPR,      SEGL_FIELD_UUID,   SEGL_FIELD_ORGANISATION};
    for (int column = CARD_ID; column < COLUMNS; column++) {
        SAYS(assertion, fields[column - CARD_ID], row[column]);
    }
}

static void check_idws(const segl_record *outcome) {
    const segl_record *token = segl_record_item(outcome, SEGL_FIELD_VERIFIED_TOKEN, 0);
    const segl_record *relation = segl_record_item(token, SEGL_FIELD_RELATION, 0), *signer = NULL;
    if (token && is(ACTION, "verify_token")) {
        signer = RESULT(segl_certificate_describe(FIELD(token, SEGL_FIELD_HOLDER), OUT));
    } else if (segl_record_count(outcome, SEGL_FIELD_MESSAGE_SIGNER)) {
        signer = RESULT(segl_certificate_describe(FIELD(outcome, SEGL_FIELD_MESSAGE_SIGNER), OUT));
    }
    char stated[64] = "-";
    if (relation) {
        snprintf(stated, sizeof stated, "%s:%s", segl_record_text(relation, SEGL_FIELD_RELATION_KIND), segl_record_text(relation, SEGL_FIELD_CPR));
    }
    SAYS(signer, SEGL_FIELD_COMMON_NAME, row[CARD_ID]);
    SAYS(segl_record_item(outcome, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_DIALECT, row[TYPE]);
    SAYS(token, SEGL_FIELD_ASSURANCE, row[LEVEL]);
    SAYS(token, SEGL_FIELD_CPR, row[CPR_]);
    CHECK(is(SURNAME, stated));
    CHECK(segl_may_act_for(outcome, "040414-0000") == is(SYSTEM, "yes"));
}

static void run_row(void) {
    segl_federation *trust = NULL;
    segl_record *outcome = NULL;
    segl_error *error = segl_federation_load(row[FEDERATION], &trust);
    if (!error) {
        error = act(trust, &outcome);
    }
    check(is(EXPECT, segl_error_name(error)), segl_error_message(error), row[EXPECT], 0);
    if (is(ACTION, "token")) {
        check_assertion(segl_record_item(outcome, SEGL_FIELD_UNVERIFIED_ASSERTION, 0));
    } else if (is(ACTION, "receive") || is(ACTION, "receive_twice")) {
        check_assertion(outcome);
    } else if (is_admission() || is(ACTION, "verify_token") || is(ACTION, "verify_response") || is(ACTION, "reply_to_token")) {
        check_idws(outcome);
    } else if (!is(CARD_ID, "-")) {
        const segl_record *unverified = segl_record_item(outcome, SEGL_FIELD_UNVERIFIED, 0);
        const segl_record *claims = unverified ? unverified : outcome;
        SAYS(claims, SEGL_FIELD_CARD_ID, row[CARD_ID]);
        SAYS(claims, SEGL_FIELD_CARD_TYPE, row[TYPE]);
        CHECK(segl_record_number(claims, SEGL_FIELD_CARD_LEVEL) == atoi(row[LEVEL]));
        SAYS(claims, SEGL_FIELD_CPR, row[CPR_]);
        SAYS(claims, SEGL_FIELD_SURNAME, row[SURNAME]);
        SAYS(claims, SEGL_FIELD_SYSTEM_NAME, row[SYSTEM]);
    }
    segl_record_free(outcome);
    segl_error_free(error);
    segl_federation_free(trust);
}

void test_cases(void) {
    char line[4096];
    int count = 0;
    FILE *table = fopen("cases.tsv", "rb");
    CHECK(table && fgets(line, sizeof line, table));
    for (; fgets(line, sizeof line, table); count++) {
        char *rest = line;
        for (int column = 0; column < COLUMNS; column++) {
            row[column] = rest;
            CHECK((rest = strpbrk(rest, "\t\n")) != NULL);
            *rest++ = '\0';
        }
        run(row[NAME], run_row);
    }
    fclose(table);
    CHECK(count > 60);
}
