//! A temporary file without a name, in blocks that AES-GCM seals one by one.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, MAX_TAG_LEN, NONCE_LEN, Nonce, UnboundKey};
use segl::{Error, ErrorCode};
use zeroize::Zeroizing;

/// Small, since a whole block is opened for each of a message's thousands of parts.
const BLOCK: usize = 16 << 10;
const SEALED_BLOCK: usize = BLOCK + MAX_TAG_LEN;

/// Bytes that are appended, and later read from any offset. No file is made until a block is full.
#[derive(Default)]
pub(super) struct SealedFile {
    pub(super) folder: Option<PathBuf>,
    disk: Option<Disk>,
    /// The bytes after the last whole block.
    tail: Vec<u8>,
}

struct Disk {
    file: Mutex<File>,
    /// It seals this file alone, so a block's number can be its nonce.
    key: LessSafeKey,
    blocks: u64,
}

impl SealedFile {
    pub(super) fn append(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(BLOCK - self.tail.len()));
            self.tail.reserve_exact(SEALED_BLOCK - self.tail.len());
            self.tail.extend_from_slice(now);
            bytes = later;
            if self.tail.len() == BLOCK {
                self.seal().map_err(|cause| {
                    let message = format!(
                        "an attachment cannot be kept in the temporary folder {}: {cause}; make room there, or \
                         choose a folder that can be written, as with TMPDIR",
                        self.chosen_folder().display()
                    );
                    Error::new(ErrorCode::FileUnreadable, message)
                })?;
            }
        }
        Ok(())
    }

    /// A function that reads from an offset.
    pub(super) fn into_opener(self) -> impl Fn(u64) -> Box<dyn Read + Send> + Clone + use<> {
        // Nothing changes any more, so a panic leaves nothing half done.
        let file = Arc::new(AssertUnwindSafe(self));
        move |offset| Box::new(Reader { file: file.clone(), offset, block: Cursor::default() })
    }

    fn chosen_folder(&self) -> PathBuf {
        self.folder.clone().unwrap_or_else(std::env::temp_dir)
    }

    fn seal(&mut self) -> io::Result<()> {
        let disk = match self.disk.take() {
            Some(disk) => disk,
            None => Disk::create(&self.chosen_folder())?,
        };
        let disk = self.disk.insert(disk);
        let sealed = disk.key.seal_in_place_append_tag(nonce(disk.blocks), Aad::empty(), &mut self.tail);
        sealed.map_err(io::Error::other)?;
        disk.blocks += 1;
        disk.file.get_mut().unwrap_or_else(PoisonError::into_inner).write_all(&self.tail)?;
        self.tail.clear();
        Ok(())
    }

    /// The bytes of a block, which are none past the end.
    fn block(&self, number: u64) -> io::Result<Vec<u8>> {
        let Some(disk) = self.disk.as_ref().filter(|disk| number < disk.blocks) else {
            let is_tail = number == self.disk.as_ref().map_or(0, |disk| disk.blocks);
            return Ok(if is_tail { self.tail.clone() } else { Vec::new() });
        };
        let mut block = vec![0; SEALED_BLOCK];
        let mut file = disk.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(number * SEALED_BLOCK as u64))?;
        file.read_exact(&mut block)?;
        drop(file);
        let opened = disk.key.open_in_place(nonce(number), Aad::empty(), &mut block);
        opened.map_err(|_| io::Error::other("its temporary file has been changed; check the disk"))?;
        block.truncate(BLOCK);
        Ok(block)
    }
}

impl Disk {
    fn create(folder: &Path) -> io::Result<Self> {
        let mut secret = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *secret).map_err(io::Error::other)?;
        let key = LessSafeKey::new(UnboundKey::new(&AES_256_GCM, &*secret).map_err(io::Error::other)?);
        Ok(Self { file: tempfile::tempfile_in(folder)?.into(), key, blocks: 0 })
    }
}

fn nonce(block: u64) -> Nonce {
    let mut nonce = [0; NONCE_LEN];
    nonce[..8].copy_from_slice(&block.to_le_bytes());
    Nonce::assume_unique_for_key(nonce)
}

struct Reader {
    file: Arc<AssertUnwindSafe<SealedFile>>,
    offset: u64,
    /// The block that `offset` is in, unless it is used up.
    block: Cursor<Vec<u8>>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() >= self.block.get_ref().len() as u64 {
            self.block = Cursor::new(self.file.block(self.offset / BLOCK as u64)?);
            self.block.set_position(self.offset % BLOCK as u64);
        }
        self.block.read(buffer).inspect(|&count| self.offset += count as u64)
    }
}
