/* The sequential dictionary that is inside wf_dict, in one copy, under a robust mutex or a rwlock.
 * As in wf_dict, an update hashes and reads the clock before it takes the lock. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>

#include <waitfree/dict.h>

#include "contenders.h"

typedef struct locks {
    _Alignas(64) pthread_mutex_t mutex;
    volatile bool is_writing;
    pthread_rwlock_t rwlock;
} locks;

static locks *shared;
static wfi_dict_state *state;
static wfi_shape shape;
static uint64_t secret[2];
static bool uses_mutex;

static size_t file_bytes(void)
{
    return sizeof *shared + (size_t)wfi_dict_state_size(&shape);
}

static void create(void)
{
    pthread_mutexattr_t of_mutex;
    pthread_rwlockattr_t of_rwlock;
    require(!pthread_mutexattr_init(&of_mutex) && !pthread_rwlockattr_init(&of_rwlock) &&
                !pthread_mutexattr_setpshared(&of_mutex, PTHREAD_PROCESS_SHARED) &&
                !pthread_mutexattr_setrobust(&of_mutex, PTHREAD_MUTEX_ROBUST) &&
                !pthread_rwlockattr_setpshared(&of_rwlock, PTHREAD_PROCESS_SHARED) &&
                !pthread_mutex_init(&shared->mutex, &of_mutex) &&
                !pthread_rwlock_init(&shared->rwlock, &of_rwlock) && wfi_dict_init(state, &shape),
            "the locks and the dictionary can be made");
}

static void open_with_rwlock(const char *path, size_t capacity)
{
    shape = wfi_shape_of(capacity, WFI_DEFAULT_REQUEST_LIMIT);
    shape.evict = true;
    const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    const bool is_new = lseek(file, 0, SEEK_END) == 0;
    require(!is_new || posix_fallocate(file, 0, (off_t)file_bytes()) == 0, "there is space");
    shared = mmap(NULL, file_bytes(), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    require(shared != MAP_FAILED && close(file) == 0, "the file can be mapped");
    state = (wfi_dict_state *)(shared + 1);
    if (is_new)
        create();
    memcpy(secret, state->secret, sizeof secret);
}

static void open_with_mutex(const char *path, size_t capacity)
{
    uses_mutex = true;
    open_with_rwlock(path, capacity);
}

static void close_file(void)
{
    (void)munmap(shared, file_bytes());
}

/* A writer that died may have left the dictionary torn, and all that can be done is to empty it. */
static void lock(bool writes)
{
    if (!uses_mutex) {
        (void)(writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&shared->rwlock);
        return;
    }
    if (pthread_mutex_lock(&shared->mutex) == EOWNERDEAD) {
        if (shared->is_writing) {
            (void)wfi_dict_init(state, &shape);
            memcpy(state->secret, secret, sizeof secret);
        }
        (void)pthread_mutex_consistent(&shared->mutex);
    }
    shared->is_writing = writes;
    atomic_signal_fence(memory_order_seq_cst);
}

static void unlock(void)
{
    (void)(uses_mutex ? pthread_mutex_unlock(&shared->mutex)
                      : pthread_rwlock_unlock(&shared->rwlock));
}

static size_t get(wf_bytes key, void *to)
{
    const uint32_t hash = wfi_dict_hash(secret, key);
    size_t size = 0;
    lock(false);
    const uint32_t *const link = wfi_dict_seek(state, hash, key);
    wfi_dict_item *const item = link ? wfi_dict_linked(state, link) : NULL;
    if (item && !(wfi_item_expires(item) && wfi_item_has_expired(item, wfi_wall_clock_ns()))) {
        size = item->value_size;
        memcpy(to, wfi_item_value(item).data, size);
        if (!wfi_item_is_recent(item))
            __atomic_store_n(&item->key_size_and_flags, item->key_size_and_flags | WFI_ITEM_RECENT,
                             __ATOMIC_RELAXED);
    }
    unlock();
    return size;
}

/* Takes the lock, and gives the time. */
static uint64_t begin_update(wfi_pair *pair, uint64_t ttl_ns)
{
    const uint64_t now = wfi_wall_clock_ns();
    pair->expiry = ttl_ns != 0 ? now + ttl_ns : WFI_NEVER;
    pair->hash = wfi_dict_hash(secret, pair->key);
    lock(true);
    wfi_dict_tidy(state, now);
    return now;
}

static void put(wf_bytes key, wf_bytes value, uint64_t ttl_ns)
{
    wfi_pair pair = {.key = key, .value = value};
    (void)wfi_dict_put(state, &pair, begin_update(&pair, ttl_ns));
    unlock();
}

static void remove_key(wf_bytes key)
{
    wfi_pair pair = {.key = key};
    (void)wfi_dict_remove(state, &pair, begin_update(&pair, 0));
    unlock();
}

static int64_t increment(wf_bytes key)
{
    const int64_t one = 1;
    int64_t sum = 0;
    wfi_pair pair = {.key = key, .value = {&one, sizeof one}};
    (void)wfi_dict_increment(state, &pair, begin_update(&pair, 0), &sum);
    unlock();
    return sum;
}

const cache mutex_cache = {"mutex", open_with_mutex, close_file, get, put, remove_key, increment};
const cache rwlock_cache = {"rwlock", open_with_rwlock, close_file, get,
                            put,      remove_key,       increment};
