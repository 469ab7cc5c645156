//! Builds the node tree of a CGNS/HDF5 file.

use std::collections::HashSet;
use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::Arc;

use hdf5_sys::h5::{H5_index_t, H5_iter_order_t, H5free_memory};
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5l::{self, H5L_info_t, H5L_type_t};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::{h5a, h5f, h5g, h5s, h5t};

use super::array::Source;
use super::handle::{Failure, Handle, Outcome, Types, c_path, call, file_access, own, text_type};
use super::quick_read::QuickReader;
use super::{CODE_BYTES, DATA, LINK_CODE, LINK_FILE, LINK_PATH, NO_DATA_CODE, TEXT_BYTES};
use crate::tree::activity::reading;
use crate::tree::open::decode;
use crate::tree::{DataType, Link, MAX_DEPTH, Node};
use crate::{Error, Result};

/// Hard links let a small file name one group any number of times.
const MAX_REPEATED_GROUPS: usize = 20_000;
const MAX_ATTRIBUTE_BYTES: usize = TEXT_BYTES * TEXT_BYTES;

/// One file's nodes, in the order of their creation. Links are recorded, not followed.
pub(in crate::tree) fn open(path: &Path) -> Result<Node> {
    let size = path.metadata().map_err(|cause| Error::io("read it", path, &cause))?.len();
    let source = reading(path, 0, || open_source(path, size));
    let source = Arc::new(source.map_err(|failure| failure.reading(path))?);
    let quick = QuickReader::new(&source);
    let mut walk =
        Walk { source, quick, path: vec![], ancestors: vec![], seen: HashSet::new(), repeats: 0 };
    reading(path, 0, || walk.root()).map_err(|failure| {
        let node = if walk.path.is_empty() { "/".into() } else { decode(&walk.path) };
        failure.reading(path).at(format!("node {node}"))
    })
}

fn open_source(path: &Path, size: u64) -> Outcome<Source> {
    let (name, access) = (c_path(path)?, file_access()?);
    let file = own!(h5f::H5Fopen(name.as_ptr(), h5f::H5F_ACC_RDONLY, access.0))?;
    let fastest_first = call!(h5l::H5Lexists(file.0, c" version".as_ptr(), H5P_DEFAULT))? > 0;
    Ok(Source { file, path: path.to_owned(), size, types: Types::new()?, fastest_first })
}

/// The types that libcgns gives its attributes.
struct TextTypes {
    label: Handle,
    code: Handle,
}

struct Walk {
    source: Arc<Source>,
    quick: Option<QuickReader>,
    /// The node being read; after a failure, the one at fault.
    path: Vec<u8>,
    ancestors: Vec<u64>,
    seen: HashSet<u64>,
    repeats: usize,
}

impl Walk {
    fn root(&mut self) -> Outcome<Node> {
        let group = own!(h5g::H5Gopen2(self.source.file.0, c"/".as_ptr(), H5P_DEFAULT))?;
        let text = TextTypes { label: text_type(TEXT_BYTES)?, code: text_type(CODE_BYTES)? };
        let children = self.children(&group, &entries(&group)?, &text)?;
        Ok(Node::root().with_children(children))
    }

    fn children(
        &mut self,
        group: &Handle,
        entries: &[Entry],
        text: &TextTypes,
    ) -> Outcome<Vec<Node>> {
        let is_node = |entry: &&Entry| !entry.name.to_bytes().starts_with(b" ");
        let mut children = Vec::with_capacity(entries.iter().filter(is_node).count());
        for entry in entries.iter().filter(is_node) {
            let parent_len = self.path.len();
            self.path.push(b'/');
            self.path.extend(entry.name.to_bytes());
            children.push(if entry.kind == H5L_type_t::H5L_TYPE_HARD as i32 {
                self.enter(entry.value)?;
                let depth = self.ancestors.len() - 1;
                let plain = self
                    .quick
                    .as_mut()
                    .and_then(|quick| quick.node(entry.value, &mut self.path, depth));
                let node = plain.map_or_else(|| self.node(group, &entry.name, text), Ok)?;
                self.ancestors.pop();
                node
            } else {
                let Link { file, path } = native_link(group, &self.path[..parent_len], entry)?;
                Node::linked(decode(entry.name.to_bytes()), file, path)
            });
            self.path.truncate(parent_len);
        }
        Ok(children)
    }

    fn enter(&mut self, address: u64) -> Outcome<()> {
        self.repeats += usize::from(!self.seen.insert(address));
        let problem = if self.ancestors.contains(&address) {
            "the node contains itself through a hard link".into()
        } else if self.ancestors.len() >= MAX_DEPTH {
            format!("nodes nest more than {MAX_DEPTH} deep")
        } else if self.repeats > MAX_REPEATED_GROUPS {
            format!("hard links repeat more than {MAX_REPEATED_GROUPS} nodes")
        } else {
            self.ancestors.push(address);
            return Ok(());
        };
        Err(Failure::Content(problem))
    }

    fn node(&mut self, parent: &Handle, name: &CStr, text: &TextTypes) -> Outcome<Node> {
        let group = own!(h5g::H5Gopen2(parent.0, name.as_ptr(), H5P_DEFAULT))?;
        let mut node = Node::new(
            decode(name.to_bytes()),
            attribute(&group, c"label", &text.label, TEXT_BYTES)?,
        );
        let code = attribute(&group, c"type", &text.code, CODE_BYTES)?.to_ascii_uppercase();
        let entries = entries(&group)?;
        let array = |name: &CStr, declared| {
            let entry = entries.iter().find(|entry| *entry.name == *name);
            let array = entry.map(|entry| {
                if entry.kind != H5L_type_t::H5L_TYPE_HARD as i32 {
                    return Err(Failure::Content("found an HDF5 link, expected an array".into()));
                }
                self.source.array(&group, &self.path, name, declared)
            });
            array.transpose()
        };
        if code == LINK_CODE {
            let text = |name| {
                let values = array(name, DataType::Char)?.map(|data| data.read()).transpose();
                let values = values.map_err(|error| Failure::Content(error.problem().into()))?;
                Ok(values.map_or_else(String::new, |values| decode(values.as_bytes())))
            };
            node.link = Some(Link { file: text(LINK_FILE)?, path: text(LINK_PATH)? });
            return Ok(node);
        }
        if code != NO_DATA_CODE {
            let unknown = || format!("found the data type {code:?}, expected one such as I4 or R8");
            let declared = DataType::from_code(&code).ok_or_else(|| Failure::Content(unknown()))?;
            node.data = array(DATA, declared)?;
        }
        node.children = self.children(&group, &entries, text)?;
        Ok(node)
    }
}

/// One member of an HDF5 group.
struct Entry {
    name: CString,
    /// An `H5L_type_t`, or any other number in a damaged file.
    kind: i32,
    /// A hard link's address, or the length of another link's target.
    value: u64,
    created: i64,
}

/// In creation order where the file tracks it, else by name.
fn entries(group: &Handle) -> Outcome<Vec<Entry>> {
    unsafe extern "C" fn add(
        _: hid_t,
        name: *const c_char,
        info: *const H5L_info_t,
        out: *mut c_void,
    ) -> i32 {
        // SAFETY: HDF5 passes a valid name and info, whose union starts with eight bytes of
        // address or length in every version; `out` is the vector below.
        unsafe {
            (*out.cast::<Vec<Entry>>()).push(Entry {
                name: CStr::from_ptr(name).to_owned(),
                kind: (&raw const (*info).type_).cast::<i32>().read(),
                value: (&raw const (*info).u).cast::<u64>().read_unaligned(),
                created: if (*info).corder_valid == 0 { 0 } else { (*info).corder },
            });
        }
        0
    }
    let mut entries: Vec<Entry> = vec![];
    let (index, order) = (H5_index_t::H5_INDEX_NAME, H5_iter_order_t::H5_ITER_NATIVE);
    let out = (&raw mut entries).cast();
    call!(h5l::H5Literate(group.0, index, order, null_mut(), Some(add), out))?;
    entries.sort_by(|a, b| (a.created, &a.name).cmp(&(b.created, &b.name)));
    Ok(entries)
}

/// A soft or external HDF5 link that stands where a node should.
fn native_link(group: &Handle, group_path: &[u8], entry: &Entry) -> Outcome<Link> {
    let len = entry.value.min(u16::MAX.into()) as usize;
    let mut target = vec![0u8; len + 2];
    let out = target.as_mut_ptr().cast();
    call!(h5l::H5Lget_val(group.0, entry.name.as_ptr(), out, len, H5P_DEFAULT))?;
    if entry.kind == H5L_type_t::H5L_TYPE_SOFT as i32 {
        let mut path = decode(&target);
        if !path.starts_with('/') {
            path = format!("{}/{path}", decode(group_path));
        }
        return Ok(Link { file: String::new(), path });
    }
    // A byte of flags, then two terminated strings.
    let mut parts = target[1..].split(|&byte| byte == 0).map(decode);
    Ok(Link { file: parts.next().unwrap_or_default(), path: parts.next().unwrap_or_default() })
}

/// Text of the `usual` type, which has `size` bytes, is read without a conversion.
fn attribute(group: &Handle, name: &CStr, usual: &Handle, size: usize) -> Outcome<String> {
    let missing =
        || Failure::Content(format!("found no text attribute {name:?}, as CGNS nodes have"));
    let attribute =
        own!(h5a::H5Aopen(group.0, name.as_ptr(), H5P_DEFAULT)).map_err(|_| missing())?;
    // Room for `size` elements of the usual type, the most that `size` stored bytes can be.
    let mut bytes = [0u8; MAX_ATTRIBUTE_BYTES];
    if call!(h5a::H5Aget_storage_size(attribute.0))? == size as u64
        && call!(h5a::H5Aread(attribute.0, usual.0, bytes.as_mut_ptr().cast())).is_ok()
    {
        return Ok(decode(&bytes).trim_end().to_owned());
    }
    let space = own!(h5a::H5Aget_space(attribute.0))?;
    if call!(h5s::H5Sget_simple_extent_npoints(space.0))? != 1 {
        return Err(missing());
    }
    let text = text_type(MAX_ATTRIBUTE_BYTES)?;
    if call!(h5a::H5Aread(attribute.0, text.0, bytes.as_mut_ptr().cast())).is_ok() {
        return Ok(decode(&bytes).trim_end().to_owned());
    }
    // Scripts write text of variable length, which HDF5 does not convert.
    let stored = own!(h5a::H5Aget_type(attribute.0))?;
    let mut pointer: *const c_char = null();
    if call!(h5t::H5Tis_variable_str(stored.0))? > 0 {
        call!(h5a::H5Aread(attribute.0, stored.0, (&raw mut pointer).cast()))?;
    }
    if pointer.is_null() {
        return Err(missing());
    }
    // SAFETY: HDF5 has just allocated this terminated string.
    let value = decode(unsafe { CStr::from_ptr(pointer) }.to_bytes());
    call!(H5free_memory(pointer.cast_mut().cast()))?;
    Ok(value)
}
