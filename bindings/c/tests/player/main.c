/* Reads the conductor's lines, and runs each action on a thread of its own. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "player.h"

enum { MAX_STEPS = 4096, MAX_THREADS = 1024, MAX_CLIENTS = 256 };

const char *servers;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t replied = PTHREAD_COND_INITIALIZER;
static int64_t clock_millis;
static char replies[MAX_STEPS][16];
static int step_count, thread_count, client_count;

static struct thread {
    pthread_t id;
    struct action action;
    void (*work)(const struct action *);
} threads[MAX_THREADS];

static struct {
    char name[16];
    segl_session_client *client;
} clients[MAX_CLIENTS];

int64_t now(void) {
    pthread_mutex_lock(&mutex);
    int64_t millis = clock_millis;
    pthread_mutex_unlock(&mutex);
    return millis;
}

const char *ask(const char *step, const char *argument) {
    pthread_mutex_lock(&mutex);
    int number = step_count++;
    CHECK(number < MAX_STEPS);
    printf("%d %s %s\n", number, step, argument);
    fflush(stdout);
    while (!replies[number][0]) {
        pthread_cond_wait(&replied, &mutex);
    }
    pthread_mutex_unlock(&mutex);
    return replies[number];
}

static void *run_thread(void *argument) {
    struct thread *thread = argument;
    size_t mark = begin(thread->action.goal);
    thread->work(&thread->action);
    free_since(mark);
    return NULL;
}

void spawn(const struct action *action, void (*work)(const struct action *)) {
    pthread_mutex_lock(&mutex);
    CHECK(thread_count < MAX_THREADS);
    struct thread *thread = &threads[thread_count++];
    thread->action = *action;
    thread->work = work;
    CHECK(pthread_create(&thread->id, NULL, run_thread, thread) == 0);
    pthread_mutex_unlock(&mutex);
}

const segl_session_client *client_of(const struct action *action) {
    pthread_mutex_lock(&mutex);
    int index = 0;
    while (index < client_count && strcmp(clients[index].name, action->client) != 0) {
        index++;
    }
    if (index == client_count) {
        CHECK(client_count++ < MAX_CLIENTS);
        segl_record *settings = keep(segl_record_new());
        segl_record_set_number(settings, SEGL_FIELD_HOST_STORE, !has(action, "no_store"));
        for (int number = 1; number <= 2; number++) {
            char address[128];
            snprintf(address, sizeof address, "%s/sts%d/login", servers, number);
            segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, address);
        }
        strcpy(clients[index].name, action->client);
        PASSES(segl_session_client_new(federation, settings, &clients[index].client));
    }
    pthread_mutex_unlock(&mutex);
    return clients[index].client;
}

static void obey(const char *line) {
    struct action action = {.task = NULL};
    char reply[16];
    int number;
    if (sscanf(line, "start %15s %15s %31s%n", action.name, action.client, action.goal, &number) == 3) {
        snprintf(action.options, sizeof action.options, "%.*s ", (int)strcspn(line + number, "\n"), line + number);
        spawn(&action, play);
        return;
    }
    pthread_mutex_lock(&mutex);
    if (sscanf(line, "reply %d %15s", &number, reply) == 2) {
        strcpy(replies[number], reply);
        pthread_cond_broadcast(&replied);
    } else {
        CHECK(strncmp(line, "clock ", 6) == 0);
        clock_millis = strtoll(line + 6, NULL, 10);
    }
    pthread_mutex_unlock(&mutex);
}

int main(int argc, char **argv) {
    CHECK(argc == 3 && chdir(argv[1]) == 0);
    servers = argv[2];
    load_world();
    for (char line[128]; fgets(line, sizeof line, stdin);) {
        obey(line);
    }
    for (int index = 0; index < thread_count; index++) {
        CHECK(pthread_join(threads[index].id, NULL) == 0);
    }
    for (int index = 0; index < client_count; index++) {
        segl_session_client_free(clients[index].client);
    }
    free_world();
    return 0;
}
