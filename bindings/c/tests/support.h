/* The tests run in the folder of shared cases. tests/endurance runs all but test_misuse on many threads at once. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <segl.h>

/* The time of the shared cases, 2031-03-04T10:00:00Z. */
#define NOW INT64_C(1930384800000)
#define CPR "0101010000"
#define CVR "22222222"
#define UUID "urn:uuid:11111111-1111-4111-8111-111111111111"
#define WEB_AUDIENCE "https://web.example"
#define WEB_RECIPIENT "https://web.example/login"
#define SERVICE_URL "https://medicine.example/service"

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define PASSES(call) FAILS(call, SEGL_OK, "")
#define FAILS(call, code, words) check_error((call), (code), (words), __FILE__, __LINE__)
#define SAYS(record, field, text) CHECK(says((record), (field), (text)))

/* Runs a call whose last argument is OUT, and gives that record. It is freed when the test ends. */
#define RESULT(call) (PASSES(call), keep(result))
#define OUT (&result)
extern __thread segl_record *result;

/* The two arguments for the bytes of a field, or of a file. */
#define FIELD(record, field) segl_record_bytes((record), (field), NULL), length_of((record), (field))
#define BYTES(record) FIELD((record), SEGL_FIELD_BYTES)

extern segl_federation *federation;
extern segl_key *sts_key, *user_key, *system_key, *web_key;
void load_world(void);
int64_t open_objects(void);
/* Also checks that no other object is left. */
void free_world(void);

void check(int is_true, const char *condition, const char *file, int line);
void check_error(segl_error *error, uint32_t code, const char *words, const char *file, int line);
int says(const segl_record *record, uint32_t field, const char *text);
size_t length_of(const segl_record *record, uint32_t field);

/* These give records that are freed when the test ends. */
segl_record *keep(segl_record *record);
segl_record *with(uint32_t field, const char *text);
segl_record *flagged(uint32_t field);
segl_record *file(const char *path);
segl_record *doctor(const char *cvr);
/* A draft for a login by token. `uuid` may be NULL. */
segl_record *employee(const char *uuid);
/* A receiver's settings. */
segl_record *web_application(const char *audience);
segl_record *card_in(const char *path);
segl_record *token_in(const char *path);
/* The settings of an IDWS call whose response `web_key` signs. */
segl_record *idws_call(void);

/* Names what this thread does next, and gives a mark for freeing the records that it keeps. */
size_t begin(const char *name);
void free_since(size_t mark);

/* Runs a test, and checks that it leaves no object behind. */
void run(const char *name, void (*test)(void));
#define RUN(test) run(#test, test)

void test_cases(void);
void test_client(void);
void test_session(void);
void test_tokens(void);
void test_provider(void);
void test_idws(void);
void test_people(void);
void test_card_store(void);
void test_kit(void);
void test_misuse(void);

#endif
