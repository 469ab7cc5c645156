//! Reads plain nodes straight from their headers. Whatever is not plain is left to the library.

use std::fs::File;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hdf5_sys::h5f;
use hdf5_sys::h5p::H5P_DEFAULT;

use super::array::{READ_AT_ONCE_BYTES, Source};
use super::handle::call;
use super::header::{self, NO_ADDRESS, checksum, message};
use super::{DATA, NO_DATA_CODE};
use crate::tree::activity::CALLS;
use crate::tree::open::decode;
use crate::tree::{Data, DataType, MAX_DEPTH, Node, Values};

const PAGE_BYTES: usize = 16 << 10;
const PAGES: usize = 256;
const LARGEST_HEADER: usize = 1 << 17;
/// Headers may be read this many times the file's size in all, so that no file can keep this busy.
const PASSES: u64 = 8;

pub(super) struct QuickReader {
    source: Arc<Source>,
    file: File,
    /// Each with its number in the file.
    pages: Vec<(u64, Vec<u8>)>,
    budget: u64,
}

/// The type and the body of each message of a header.
type Messages<'a> = Vec<(u8, &'a [u8])>;

/// A header's messages end to end, and the bytes that stand before each one's body.
struct Header {
    bytes: Vec<u8>,
    prefix: usize,
}

/// Takes the next bytes.
fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
    bytes.split_off(..count)
}

fn number(bytes: &mut &[u8], width: usize) -> Option<u64> {
    Some(take(bytes, width)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}

/// Takes a message, unless it is shared with another object.
fn next_message<'a>(bytes: &mut &'a [u8], prefix: usize) -> Option<(u8, &'a [u8])> {
    let &[kind, low, high, flags, ..] = take(bytes, prefix)? else { return None };
    Some((kind, take(bytes, u16::from_le_bytes([low, high]).into())?)).filter(|_| flags & 2 == 0)
}

impl Header {
    fn messages(&self) -> Messages<'_> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(|| next_message(&mut rest, self.prefix)).collect()
    }
}

impl QuickReader {
    /// `None` unless the file has the superblock of HDF5 1.8 or later, at its start and with 8-byte addresses.
    pub(super) fn new(source: &Arc<Source>) -> Option<Self> {
        let mut handle: *mut std::ffi::c_void = std::ptr::null_mut();
        // Another driver's handle is no descriptor.
        if std::env::var_os("HDF5_DRIVER").is_some() || cfg!(target_endian = "big") {
            return None;
        }
        call!(h5f::H5Fget_vfd_handle(source.file.0, H5P_DEFAULT, &raw mut handle)).ok()?;
        // SAFETY: the default driver's handle points to its descriptor, which `source` keeps open.
        let descriptor = unsafe { BorrowedFd::borrow_raw(*handle.cast::<i32>().as_ref()?) };
        // By the library's own descriptor, since the path may name a newer file by now.
        let file = File::from(descriptor.try_clone_to_owned().ok()?);
        let mut start = [0; 20];
        file.read_exact_at(&mut start, 0).ok()?;
        let is_plain = start.starts_with(header::FILE_SIGNATURE)
            && matches!(start[8..], [2 | 3, 8, 8, _, 0, 0, 0, 0, 0, 0, 0, 0]);
        (is_plain && !source.fastest_first).then(|| Self {
            source: source.clone(),
            file,
            pages: vec![(u64::MAX, vec![]); PAGES],
            budget: source.size.saturating_mul(PASSES),
        })
    }

    fn bytes(&mut self, mut address: u64, count: usize) -> Option<Vec<u8>> {
        self.budget = self.budget.checked_sub(count as u64)?;
        if count > LARGEST_HEADER || address.checked_add(count as u64)? > self.source.size {
            return None;
        }
        let mut bytes = Vec::with_capacity(count);
        while bytes.len() < count {
            let (number, start) = (address / PAGE_BYTES as u64, address as usize % PAGE_BYTES);
            let (held, page) = &mut self.pages[number as usize % PAGES];
            if *held != number {
                let first = number * PAGE_BYTES as u64;
                *held = u64::MAX;
                page.resize((self.source.size - first).min(PAGE_BYTES as u64) as usize, 0);
                self.file.read_exact_at(page, first).ok()?;
                *held = number;
            }
            let part = &page[start..page.len().min(start + count - bytes.len())];
            bytes.extend_from_slice(part);
            address += part.len() as u64;
        }
        Some(bytes)
    }

    /// A piece of a header, without its checksum.
    fn verified(&mut self, address: u64, count: usize) -> Option<Vec<u8>> {
        let mut bytes = self.bytes(address, count)?;
        let (body, sum) = bytes.split_last_chunk()?;
        (checksum(body) == *sum).then_some(())?;
        bytes.truncate(count - 4);
        Some(bytes)
    }

    fn header(&mut self, address: u64) -> Option<Header> {
        let start = self.bytes(address, 34)?;
        let &[2, flags, ref rest @ ..] = start.strip_prefix(header::SIGNATURE)? else {
            return None;
        };
        let optional = 16 * usize::from(flags & 32 != 0) + 4 * usize::from(flags & 16 != 0);
        let (width, prefix) = (1 << (flags & 3), if flags & 4 == 0 { 4 } else { 6 });
        let size = usize::try_from(number(&mut &rest[optional..], width)?).ok()?;
        let first = 6 + optional + width;
        let mut pieces = vec![(self.verified(address, size.checked_add(first + 4)?)?, first)];
        let mut bytes = Vec::with_capacity(size);
        while let Some((piece, first)) = pieces.pop() {
            let mut rest = &piece[first..];
            // A gap too small for a message may end a piece.
            while rest.len() >= prefix {
                if let (message::CONTINUATION, mut body) = next_message(&mut rest, prefix)? {
                    let (at, count) = (number(&mut body, 8)?, number(&mut body, 8)?);
                    let more = self.verified(at, count.try_into().ok()?)?;
                    pieces.push((more.starts_with(b"OCHK").then_some(more)?, 4));
                }
            }
            bytes.extend_from_slice(&piece[first..piece.len() - rest.len()]);
            (bytes.len() + pieces.len() * PAGE_BYTES <= 4 * LARGEST_HEADER).then_some(())?;
        }
        Some(Header { bytes, prefix })
    }

    /// The node at an address with all below it, if all of that is plain. `path` ends in its name.
    pub(super) fn node(&mut self, address: u64, path: &mut Vec<u8>, depth: usize) -> Option<Node> {
        CALLS.fetch_add(1, Relaxed);
        let header = self.header(address).filter(|_| depth < MAX_DEPTH)?;
        let (mut label, mut code, mut links) = (None, None, vec![]);
        for (kind, body) in header.messages() {
            match kind {
                message::LINK => links.push(link(body)?),
                message::ATTRIBUTE => match attribute(body)? {
                    (b"label\0", text) => label = text,
                    (b"type\0", text) => code = text,
                    _ => {}
                },
                // Neither has a heap or an index, so that all members are in the header.
                message::LINK_INFO | message::ATTRIBUTE_INFO => {
                    let counter = if kind == message::LINK_INFO { 8 } else { 2 };
                    let heap = body.get(2 + counter * usize::from(body.get(1)? & 1)..)?;
                    heap.starts_with(&NO_ADDRESS).then_some(())?
                }
                message::PADDING | message::GROUP_INFO | message::CONTINUATION => {}
                _ => return None,
            }
        }
        let name = path.rsplit(|&byte| byte == b'/').next()?;
        let mut node = Node::new(decode(name), label?);
        let code = code?;
        let data_type = if code == NO_DATA_CODE { None } else { Some(DataType::from_code(&code)?) };
        links.sort_unstable();
        node.children.reserve_exact(links.iter().filter(|own| !own.1.starts_with(b" ")).count());
        for (_, name, address) in links {
            if let Some(data_type) = data_type.filter(|_| name == DATA.to_bytes()) {
                node.data = Some(self.array(address, data_type, path)?);
            } else if !name.starts_with(b" ") {
                let parent = path.len();
                path.push(b'/');
                path.extend(name);
                let child = self.node(address, path, depth + 1);
                path.truncate(parent);
                node.children.push(child?);
            }
        }
        Some(node)
    }

    fn array(&mut self, address: u64, data_type: DataType, path: &[u8]) -> Option<Data> {
        let header = self.header(address)?;
        let (mut shape, mut layout, mut is_declared) = (None, None, false);
        for (kind, body) in header.messages() {
            match kind {
                message::DATASPACE => shape = dataspace(body),
                message::DATATYPE => is_declared = body == header::datatype(data_type)?,
                message::LAYOUT => layout = Some(body),
                message::PADDING | message::FILL_VALUE | message::CONTINUATION => {}
                _ => return None,
            }
        }
        let shape = shape.filter(|_| is_declared)?;
        let count = shape.iter().try_fold(data_type.size(), |all, &size| all.checked_mul(size))?;
        let is_large = count as u64 > READ_AT_ONCE_BYTES;
        let stored;
        let bytes = match layout? {
            [3 | 4, 0, _, _, inside @ ..] if inside.len() == count => inside,
            [3 | 4, 1, place @ ..] => {
                let place = &mut &*place;
                let (at, size) = (number(place, 8)?, number(place, 8)?);
                (size == count as u64 && at.checked_add(size)? <= self.source.size).then_some(())?;
                stored = self.bytes(at, if is_large { 0 } else { count })?;
                &stored
            }
            _ => return None,
        };
        if is_large {
            return self.source.plain_array(path, data_type, &shape).ok();
        }
        let mut values = Values::zeroed(data_type, count / data_type.size());
        values.as_bytes_mut().copy_from_slice(bytes);
        Some(Data::shaped(&shape, values))
    }
}

/// A hard link's place in the order of creation, its name and its address.
fn link(mut body: &[u8]) -> Option<(u64, &[u8], u64)> {
    let &[1, flags] = take(&mut body, 2)? else { return None };
    let kind = number(&mut body, usize::from(flags & 8 != 0))?;
    let created = number(&mut body, 8 * usize::from(flags & 4 != 0))?;
    take(&mut body, usize::from(flags & 16 != 0))?;
    let length = number(&mut body, 1 << (flags & 3))?;
    let name = take(&mut body, length.try_into().ok()?)?;
    let is_name = !name.is_empty() && !name.contains(&b'/') && !name.contains(&0);
    (kind == 0 && is_name).then_some((created, name, number(&mut body, 8)?))
}

/// An attribute's terminated name, and its value if that is one terminated text.
fn attribute(mut body: &[u8]) -> Option<(&[u8], Option<String>)> {
    let &[3, 0] = take(&mut body, 2)? else { return None };
    let sizes = [number(&mut body, 2)?, number(&mut body, 2)?, number(&mut body, 2)?];
    take(&mut body, 1)?;
    let [name, datatype, _] = sizes.map(|size| take(&mut body, size as usize));
    let name = name?;
    let is_text = name != b"name\0" && datatype? == header::text_datatype(body.len());
    Some((name, is_text.then(|| decode(body).trim_end().to_owned())))
}

/// The size in each direction, fastest first.
fn dataspace(mut body: &[u8]) -> Option<Vec<usize>> {
    let &[2, rank @ 1..=32, _, 1] = take(&mut body, 4)? else { return None };
    let sizes = (0..rank).map(|_| number(&mut body, 8)?.try_into().ok());
    let mut shape: Vec<usize> = sizes.collect::<Option<_>>()?;
    shape.reverse();
    Some(shape)
}
