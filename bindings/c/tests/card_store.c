#include <inttypes.h>
#include <stdio.h>

#include "support.h"

#define FOLDER "cards-of-c"

/* A key that no other thread uses. */
static const char *own_key(void) {
    static __thread char key[32];
    snprintf(key, sizeof key, "%" PRIxPTR, (uintptr_t)key);
    return key;
}

static void two_stores_share_a_folder(void) {
    segl_card_store *one, *other;
    PASSES(segl_card_store_open(FOLDER, &one));
    PASSES(segl_card_store_open(FOLDER, &other));
    segl_record *card = card_in("made.xml");
    PASSES(segl_card_store_save(one, own_key(), card, NOW));
    SAYS(RESULT(segl_card_store_load(other, own_key(), OUT)), SEGL_FIELD_CARD, segl_record_text(card, SEGL_FIELD_CARD));
    PASSES(segl_card_store_remove(other, own_key()));
    SAYS(RESULT(segl_card_store_load(one, own_key(), OUT)), SEGL_FIELD_CARD, "-");
    PASSES(segl_card_store_remove(one, own_key()));

    FAILS(segl_card_store_load(one, "not a key", OUT), SEGL_ERROR_INVALID_ARGUMENT, "letters and digits");
    FAILS(segl_card_store_load(one, NULL, OUT), SEGL_ERROR_INVALID_ARGUMENT, "cache_key");
    segl_card_store_free(one);
    segl_card_store_free(other);
    FAILS(segl_card_store_open("made.xml", &one), SEGL_ERROR_FILE_UNREADABLE, "made.xml");
}

static int must_wait(const segl_login_lock *lock) {
    return segl_record_number(RESULT(segl_login_lock_try(lock, OUT)), SEGL_FIELD_RETRY_AFTER) > 0;
}

static void a_lock_is_held_until_it_is_freed(void) {
    segl_card_store *store;
    segl_login_lock *first, *second;
    PASSES(segl_card_store_open(FOLDER, &store));
    PASSES(segl_card_store_lock(store, own_key(), &first));
    PASSES(segl_card_store_lock(store, own_key(), &second));
    segl_card_store_free(store);
    CHECK(!must_wait(first) && must_wait(second) && !must_wait(first));
    segl_login_lock_free(first);
    CHECK(!must_wait(second));
    segl_login_lock_free(second);
}

static void a_session_takes_its_card_from_the_store(void) {
    segl_record *settings = flagged(SEGL_FIELD_HOST_STORE), *card = card_in("made.xml");
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, "https://sts.example/sts");
    segl_session_client *client;
    segl_session *session;
    segl_card_store *store;
    PASSES(segl_session_client_new(federation, settings, &client));
    PASSES(segl_session_new(client, doctor(CVR), NOW, &session));
    PASSES(segl_card_store_open(FOLDER, &store));
    PASSES(segl_card_store_save(store, segl_record_text(RESULT(segl_card_cache_key(doctor(CVR), NULL, 0, OUT)), SEGL_FIELD_CACHE_KEY), card, NOW));

    segl_record *task = RESULT(segl_session_start(session, "card", NULL, NULL, NOW, OUT));
    segl_record *step = RESULT(segl_session_next(task, NULL, NULL, 0, NOW, OUT));
    SAYS(step, SEGL_FIELD_STEP, "load");
    segl_record *event = RESULT(segl_card_store_load(store, segl_record_text(step, SEGL_FIELD_CACHE_KEY), OUT));
    SAYS(RESULT(segl_session_next(task, event, NULL, 0, NOW, OUT)), SEGL_FIELD_CARD, segl_record_text(card, SEGL_FIELD_CARD));
    segl_card_store_free(store);
    segl_session_free(session);
    segl_session_client_free(client);
}

void test_card_store(void) {
    RUN(two_stores_share_a_folder);
    RUN(a_lock_is_held_until_it_is_freed);
    RUN(a_session_takes_its_card_from_the_store);
}
