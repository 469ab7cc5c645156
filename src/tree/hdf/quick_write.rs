//! Writes a tree of many plain nodes as the bytes that the library would give it.
//!
//! Only the members of large groups are left to the library, which builds their indices.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use hdf5_sys::h5o;
use hdf5_sys::h5p::H5P_DEFAULT;

use super::handle::{Outcome, c_string, call, own};
use super::header::{self, NO_ADDRESS, checksum, message};
use super::write::{COMPACT_BYTES, COMPACT_LINKS, Meter, open_for_change, root_texts};
use super::{CODE_BYTES, DATA, NO_DATA_CODE, TEXT_BYTES};
use crate::tree::look_ahead::Feed;
use crate::tree::{DataType, Node, Values, WriteOptions};
use crate::{Error, Result};

/// With fewer nodes the library is quick enough.
const MANY_NODES: usize = 2000;
const SUPERBLOCK_BYTES: usize = 48;

/// A member's name and address.
type Member<'a> = (&'a [u8], u64);

/// Whether a tree is large, and has no link and no compressed, complex or empty array.
pub(super) fn suits(root: &Node, options: &WriteOptions) -> bool {
    fn count_plain(node: &Node) -> Option<usize> {
        let is_plain = node.data.as_ref().is_none_or(|data| {
            !data.is_compressed() && data.len() > 0 && header::datatype(data.data_type()).is_some()
        });
        let below = node.children.iter().map(count_plain).sum::<Option<usize>>();
        below.filter(|_| is_plain && node.link.is_none()).map(|count| count + 1)
    }
    cfg!(target_endian = "little") && !options.compress && count_plain(root) > Some(MANY_NODES)
}

pub(super) fn write(
    path: &Path,
    file: &File,
    shown: &Path,
    root: &Node,
    options: &WriteOptions,
) -> Result<()> {
    let large = Feed::run(root, |feed| {
        let (out, meter) =
            (BufWriter::with_capacity(1 << 18, file), Meter::new(file, root, options));
        let mut writer = Writer { out, end: 0, feed, meter, shown, header: vec![], large: vec![] };
        writer.file(root).map(|()| writer.large)
    })?;
    add_members(path, &large).map_err(|failure| failure.writing(shown))
}

fn add_members(path: &Path, groups: &[(u64, Vec<Member>)]) -> Outcome<()> {
    let file = open_for_change(path)?;
    for (address, members) in groups {
        let group = own!(h5o::H5Oopen_by_addr(file.0, *address))?;
        for &(name, address) in members {
            let (name, member) = (c_string(name)?, own!(h5o::H5Oopen_by_addr(file.0, address))?);
            call!(h5o::H5Olink(member.0, group.0, name.as_ptr(), H5P_DEFAULT, H5P_DEFAULT))?;
            member.close()?;
        }
        group.close()?;
    }
    file.close()
}

struct Writer<'a, 'b> {
    out: BufWriter<&'b File>,
    end: u64,
    feed: &'b Feed,
    meter: Meter<'b>,
    shown: &'b Path,
    /// The messages of the header that is being made.
    header: Vec<u8>,
    /// The groups that were written without their members.
    large: Vec<(u64, Vec<Member<'a>>)>,
}

impl<'a> Writer<'a, '_> {
    fn failed(&self, cause: &io::Error) -> Error {
        Error::io("write it", self.shown, cause)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        self.out.write_all(bytes).map_err(|cause| self.failed(&cause))?;
        self.end += bytes.len() as u64;
        Ok(self.end - bytes.len() as u64)
    }

    fn file(&mut self, root: &'a Node) -> Result<()> {
        self.out.rewind().map_err(|cause| self.failed(&cause))?;
        self.append(&[0; SUPERBLOCK_BYTES])?;
        let (mut members, is_counted) = (vec![], root.children.len() + 2 <= COMPACT_LINKS);
        for (name, text) in root_texts() {
            let values = Values::Char([text.as_bytes(), b"\0"].concat());
            members.push((name.to_bytes(), self.dataset(&[values.len()], &values, is_counted)?));
        }
        let address = self.group(&Node::root(), &root.children, members, true)?;
        let start: [&[u8]; 6] = [
            header::FILE_SIGNATURE,
            &[2, 8, 8, 0],
            &[0; 8],
            &NO_ADDRESS,
            &self.end.to_le_bytes(),
            &address.to_le_bytes(),
        ];
        let start = start.concat();
        let superblock = [&start[..], &checksum(&start)].concat();
        let written =
            self.out.flush().and_then(|()| self.out.get_ref().write_all_at(&superblock, 0));
        written.map_err(|cause| self.failed(&cause))
    }

    /// `is_counted` unless the library is still to link it to its parent.
    fn node(&mut self, node: &'a Node, is_counted: bool) -> Result<u64> {
        let mut members = Vec::with_capacity(node.children.len() + 1);
        if let Some(data) = &node.data {
            let (feed, is_small) = (self.feed, node.children.len() < COMPACT_LINKS);
            let address =
                feed.with_values(data, |values| self.dataset(data.shape(), values, is_small))??;
            members.push((DATA.to_bytes(), address));
            self.meter.advance(data.byte_len());
        }
        self.group(node, &node.children, members, is_counted)
    }

    fn group(
        &mut self,
        node: &Node,
        children: &'a [Node],
        mut members: Vec<Member<'a>>,
        is_counted: bool,
    ) -> Result<u64> {
        let is_small = members.len() + children.len() <= COMPACT_LINKS;
        for child in children {
            members.push((child.name.as_bytes(), self.node(child, is_small)?));
        }
        let listed = if is_small { &members[..] } else { &[] };
        // The order of creation is tracked and indexed.
        let count = (listed.len() as u64).to_le_bytes();
        self.message(message::LINK_INFO, &[&[0, 3], &count, &[0xff; 24]]);
        self.message(message::GROUP_INFO, &[&[0, 1, COMPACT_LINKS as u8, 0, 32, 0]]);
        self.message(message::ATTRIBUTE_INFO, &[&[0, 0], &[0xff; 16]]);
        let code = node.data.as_ref().map_or(NO_DATA_CODE, |data| data.data_type().code());
        let texts: [(&[u8], &str, usize); 3] = [
            (b"name\0", &node.name, TEXT_BYTES),
            (b"label\0", &node.label, TEXT_BYTES),
            (b"type\0", code, CODE_BYTES),
        ];
        for (name, text, size) in texts {
            let mut padded = [0; TEXT_BYTES];
            padded[..text.len()].copy_from_slice(text.as_bytes());
            self.attribute(name, &header::text_datatype(size), &[2, 0, 0, 0], &padded[..size]);
        }
        let integer = header::datatype(DataType::I32).unwrap_or_default();
        self.attribute(b"flags\0", integer, &dataspace(&[1]), &1i32.to_le_bytes());
        for (created, (name, address)) in (0u64..).zip(listed) {
            let (order, length) = (created.to_le_bytes(), [name.len() as u8]);
            self.message(message::LINK, &[&[1, 4], &order, &length, name, &address.to_le_bytes()]);
        }
        let address = self.end_header(is_counted)?;
        self.large.extend((!is_small).then_some((address, members)));
        Ok(address)
    }

    fn dataset(&mut self, shape: &[usize], values: &Values, is_counted: bool) -> Result<u64> {
        let bytes = values.as_bytes();
        self.message(message::DATASPACE, &[&dataspace(shape)]);
        self.message(
            message::DATATYPE,
            &[header::datatype(values.data_type()).unwrap_or_default()],
        );
        // It is never filled. Room in the header is made early, and elsewhere late.
        if bytes.len() <= COMPACT_BYTES {
            self.message(message::FILL_VALUE, &[&[3, 5]]);
            self.message(message::LAYOUT, &[&[3, 0], &(bytes.len() as u16).to_le_bytes(), bytes]);
        } else {
            let place = [self.append(bytes)?, bytes.len() as u64].map(u64::to_le_bytes);
            self.message(message::FILL_VALUE, &[&[3, 6]]);
            self.message(message::LAYOUT, &[&[3, 1], place.as_flattened()]);
        }
        self.end_header(is_counted)
    }

    fn attribute(&mut self, name: &[u8], datatype: &[u8], dataspace: &[u8], value: &[u8]) {
        let sizes = [name, datatype, dataspace].map(|part| (part.len() as u16).to_le_bytes());
        let parts = [&[3, 0], sizes.as_flattened(), &[0], name, datatype, dataspace, value];
        self.message(message::ATTRIBUTE, &parts);
    }

    fn message(&mut self, kind: u8, parts: &[&[u8]]) {
        let [low, high] = (parts.iter().map(|part| part.len()).sum::<usize>() as u16).to_le_bytes();
        self.header.extend([kind, low, high, 0]);
        parts.iter().for_each(|part| self.header.extend_from_slice(part));
    }

    /// Writes the messages so far as one header, and gives its address.
    fn end_header(&mut self, is_counted: bool) -> Result<u64> {
        if !is_counted {
            self.message(message::REFERENCE_COUNT, &[&[0; 5]]);
        }
        let size = (self.header.len() as u16).to_le_bytes();
        let whole = [&header::SIGNATURE[..], &[2, 1], &size, &self.header].concat();
        self.header.clear();
        let address = self.append(&whole)?;
        self.append(&checksum(&whole)).map(|_| address)
    }
}

fn dataspace(shape: &[usize]) -> Vec<u8> {
    let sizes = shape.iter().rev().flat_map(|&size| (size as u64).to_le_bytes());
    [2, shape.len() as u8, 0, 1].into_iter().chain(sizes).collect()
}
