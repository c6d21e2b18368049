#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

segl_federation *federation;
segl_key *sts_key, *user_key, *system_key, *web_key;
__thread segl_record *result;

static __thread segl_record *kept[256];
static __thread size_t kept_count;
static __thread const char *running = "main";

void check(int is_true, const char *condition, const char *file, int line) {
    if (!is_true) {
        fprintf(stderr, "%s:%d: in %s, not true: %s\n", file, line, running, condition);
        exit(EXIT_FAILURE);
    }
}

void check_error(segl_error *error, uint32_t code, const char *words, const char *file, int line) {
    int is_expected = segl_error_code(error) == code && strstr(segl_error_message(error), words);
    if (!is_expected) {
        fprintf(stderr, "%s: %s\n", segl_error_name(error), segl_error_message(error));
    }
    check(is_expected, "the outcome is the expected one", file, line);
    segl_error_free(error);
}

int says(const segl_record *record, uint32_t field, const char *text) {
    const char *found = segl_record_text(record, field);
    return strcmp(found ? found : "-", text) == 0;
}

size_t length_of(const segl_record *record, uint32_t field) {
    size_t length;
    segl_record_bytes(record, field, &length);
    return length;
}

segl_record *keep(segl_record *record) {
    CHECK(kept_count < sizeof kept / sizeof *kept);
    return kept[kept_count++] = record;
}

segl_record *with(uint32_t field, const char *text) {
    segl_record *record = keep(segl_record_new());
    segl_record_set_text(record, field, text);
    return record;
}

segl_record *flagged(uint32_t field) {
    segl_record *record = keep(segl_record_new());
    segl_record_set_number(record, field, 1);
    return record;
}

segl_record *file(const char *path) {
    char bytes[100000];
    FILE *stream = fopen(path, "rb");
    check(stream != NULL, path, __FILE__, __LINE__);
    segl_record *record = keep(segl_record_new());
    segl_record_set_bytes(record, SEGL_FIELD_BYTES, bytes, fread(bytes, 1, sizeof bytes, stream));
    CHECK(feof(stream));
    fclose(stream);
    return record;
}

static segl_record *journal(const char *cvr) {
    segl_record *draft = with(SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(draft, SEGL_FIELD_CVR, cvr);
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");
    return draft;
}

segl_record *doctor(const char *cvr) {
    segl_record *draft = journal(cvr);
    segl_record_set_text(draft, SEGL_FIELD_CPR, CPR);
    segl_record_set_text(draft, SEGL_FIELD_GIVEN_NAME, "Åse");
    segl_record_set_text(draft, SEGL_FIELD_SURNAME, "Sørensen");
    segl_record_set_text(draft, SEGL_FIELD_ROLE, "7170");
    return draft;
}

segl_record *employee(const char *uuid) {
    segl_record *draft = journal(CVR);
    segl_record_set_text(draft, uuid ? SEGL_FIELD_UUID : SEGL_FIELD_CARD_TYPE, uuid ? uuid : "user");
    return draft;
}

segl_record *web_application(const char *audience) {
    segl_record *settings = with(SEGL_FIELD_AUDIENCE, audience);
    segl_record_set_text(settings, SEGL_FIELD_RECIPIENT, WEB_RECIPIENT);
    return settings;
}

segl_record *card_in(const char *path) {
    segl_record *xml = file(path);
    return RESULT(segl_card_parse(BYTES(xml), NULL, OUT));
}

segl_record *token_in(const char *path) {
    segl_record *xml = file(path);
    return RESULT(segl_token_parse(BYTES(xml), NULL, OUT));
}

segl_record *idws_call(void) {
    segl_record *call = with(SEGL_FIELD_TO, SERVICE_URL), *provider = with(SEGL_FIELD_CVR, CVR);
    segl_record_set_text(provider, SEGL_FIELD_COMMON_NAME_PREFIX, "Web");
    segl_record_set_text(call, SEGL_FIELD_ACTION, "urn:read");
    segl_record_set_record(call, SEGL_FIELD_PROVIDER, provider);
    return call;
}

size_t begin(const char *name) {
    running = name;
    return kept_count;
}

void free_since(size_t mark) {
    while (kept_count > mark) {
        segl_record_free(kept[--kept_count]);
    }
}

void load_world(void) {
    PASSES(segl_federation_load("federation.toml", &federation));
    PASSES(segl_key_load("sts.pem", NULL, NULL, &sts_key));
    PASSES(segl_key_load("user.pem", NULL, NULL, &user_key));
    PASSES(segl_key_load("system.pem", NULL, NULL, &system_key));
    PASSES(segl_key_load("web.pem", NULL, NULL, &web_key));
}

int64_t open_objects(void) {
    segl_record *library;
    PASSES(segl_library_describe(&library));
    int64_t count = segl_record_number(library, SEGL_FIELD_COUNT);
    segl_record_free(library);
    return count;
}

void free_world(void) {
    segl_key_free(web_key);
    segl_key_free(system_key);
    segl_key_free(user_key);
    segl_key_free(sts_key);
    segl_federation_free(federation);
    CHECK(open_objects() == 0);
}
