//! Cards in a folder, for a session's steps `load`, `save`, `remove`, `lock` and `unlock`.

use std::ffi::c_char;

use segl_ops::table::{Field, Operation};
use segl_ops::{FolderCardStore, HeldLock, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_card_store, segl_error, segl_login_lock, segl_record};

/// Opens a folder of cards, creating it if need be. On Unix, one that other users can enter is refused. Programs in
/// Rust, Java, .NET and C can share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_store_open(
    folder: *const c_char,
    store: *mut *mut segl_card_store,
) -> *mut segl_error {
    run(Operation::CardStoreOpen).text(Field::Path, folder).output_object(store)
}

/// Frees a store. Its cards stay in the folder, and its locks stay taken.
#[unsafe(no_mangle)]
pub extern "C" fn segl_card_store_free(store: *mut segl_card_store) {
    handles::close_as::<FolderCardStore>(handle(store));
}

/// Gives the card under `cache_key`, or an empty record. Either answers the step `load`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_store_load(
    store: *const segl_card_store,
    cache_key: *const c_char,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardStoreLoad).on(store).text(Field::CacheKey, cache_key).output_record(card)
}

/// Replaces the card under `cache_key`. `card` may be the step `save`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_store_save(
    store: *const segl_card_store,
    cache_key: *const c_char,
    card: *const segl_record,
    now: i64,
) -> *mut segl_error {
    run(Operation::CardStoreSave)
        .on(store)
        .text(Field::CacheKey, cache_key)
        .copy(Field::StoredCard, card)
        .at(now)
        .no_output()
}

/// Forgets the card under `cache_key`, if there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_store_remove(
    store: *const segl_card_store,
    cache_key: *const c_char,
) -> *mut segl_error {
    run(Operation::CardStoreRemove).on(store).text(Field::CacheKey, cache_key).no_output()
}

/// Makes the lock for `cache_key`. Take it with `segl_login_lock_try`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_store_lock(
    store: *const segl_card_store,
    cache_key: *const c_char,
    lock: *mut *mut segl_login_lock,
) -> *mut segl_error {
    run(Operation::CardStoreLock).on(store).text(Field::CacheKey, cache_key).output_object(lock)
}

/// Tries to take a lock. If the result has `SEGL_FIELD_RETRY_AFTER`, sleep that long and try again. Otherwise the
/// login may go on: it has the lock, or has waited 30 seconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_login_lock_try(
    lock: *const segl_login_lock,
    outcome: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::LoginLockTry).on(lock).output_record(outcome)
}

/// Releases a lock, or gives up waiting for it.
#[unsafe(no_mangle)]
pub extern "C" fn segl_login_lock_free(lock: *mut segl_login_lock) {
    handles::close_as::<HeldLock>(handle(lock));
}
