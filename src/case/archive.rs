//! The `Archive` base: what is needed to give each imported file back.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::damaged;
use super::layout::ARCHIVE;
use super::nodes::{self, array, descriptor, group};
use crate::Result;
use crate::tree::{Data, Node, Values};

/// A file that was imported into a case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArchivedFile {
    /// Its path below the imported folder.
    pub path: PathBuf,
    /// Its length in bytes.
    pub size: u64,
    /// Its XXH3-128 hash in hexadecimal, as `xxhsum -H2` prints it.
    pub checksum: String,
    /// What it was taken for, such as `grid`, `boundata` or `other`.
    pub role: String,
    /// How its arrays were encoded, if it had any.
    pub dialect: Option<String>,
    /// Whether it comes back byte for byte, rather than as the same numbers.
    pub exact: bool,
}

/// An archived file with the nodes that restore it.
pub(crate) struct Entry<'a> {
    pub file: ArchivedFile,
    pub node: &'a Node,
}

/// The role of a folder that held no file.
pub(crate) const FOLDER: &str = "folder";

/// How a file comes back.
#[derive(Default)]
pub(crate) struct Content {
    /// Its bytes, in parts, so that a large file is never in memory whole.
    pub bytes: Option<Vec<Data>>,
    /// How to write it from the case's arrays, as JSON.
    pub recipe: Option<String>,
    /// The bytes after the last array.
    pub tail: Vec<u8>,
    /// The checksum of the arrays, where they stand in for the bytes of a text file.
    pub numbers_checksum: Option<Data>,
    pub dialect: Option<String>,
}

/// What the file system said of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stat {
    pub size: u64,
    /// Seconds since 1970.
    pub modified: i64,
    pub executable: bool,
}

pub(crate) fn entry_node(
    path: &Path,
    role: &str,
    stat: Stat,
    checksum: Data,
    content: Content,
) -> Node {
    let text = |name: &str, data: Data| Node::new(name, "Descriptor_t").with_data(data);
    // Doubles, because the oldest readers have no 64-bit integers; both fit exactly.
    let mut node = group(
        "File",
        [
            text("Path", Values::Char(path.as_os_str().as_bytes().to_vec()).into()),
            descriptor("Role", role),
            nodes::reals("Size", &[stat.size as f64]),
            nodes::reals("Modified", &[stat.modified as f64]),
        ],
    );

    node.children.extend(
        [
            stat.executable.then(|| nodes::integers("Executable", &[1])),
            content.dialect.map(|dialect| descriptor("Dialect", &dialect)),
            content.recipe.map(|recipe| descriptor("Recipe", &recipe)),
            (!content.tail.is_empty()).then(|| array("Tail", Values::Char(content.tail))),
            content.bytes.map(bytes_node),
            content.numbers_checksum.map(|data| text("NumbersChecksum", data)),
            Some(text("Checksum", checksum)),
        ]
        .into_iter()
        .flatten(),
    );
    node
}

/// A file of this size in parts, which `read` fills from an offset as the case is written.
pub(crate) fn parts_of(
    size: u64,
    read: impl Fn(&mut [u8], u64) -> Result<()> + Send + Sync + 'static,
) -> Vec<Data> {
    const PART: u64 = 8 << 20;
    let read = std::sync::Arc::new(read);
    let part = |start: u64| {
        let (read, length) = (read.clone(), (size - start).min(PART) as usize);
        Data::deferred(crate::tree::DataType::Char, &[length], move || {
            let mut bytes = vec![0; length];
            read(&mut bytes, start).map(|()| Values::Char(bytes))
        })
    };
    (0..size).step_by(PART as usize).map(part).collect()
}

pub(crate) fn bytes_node(parts: Vec<Data>) -> Node {
    group("Bytes", (1..).zip(parts).map(|(number, data)| array(&format!("Part{number:06}"), data)))
}

pub(crate) fn base_node(entries: Vec<Node>) -> Node {
    let width = entries.len().to_string().len().max(4);
    let numbered = entries.into_iter().enumerate().map(|(index, mut entry)| {
        entry.name = format!("File{:0width$}", index + 1);
        entry
    });
    let class = nodes::word("DataClass", "DimensionlessConstant");
    nodes::base(ARCHIVE, 3, 3).with_children([class]).with_children(numbered)
}

pub(crate) fn entries(root: &Node) -> Result<Vec<Entry<'_>>> {
    let base = root.get(ARCHIVE).filter(|base| super::layout::is_ours(base));
    let nodes = base.into_iter().flat_map(|base| base.labelled("UserDefinedData_t"));
    nodes.filter(|node| node.name.starts_with("File")).map(Entry::read).collect()
}

impl<'a> Entry<'a> {
    fn read(node: &'a Node) -> Result<Self> {
        let path = format!("/{ARCHIVE}/{}", node.name);
        let required =
            |name: &str| node.get(name).ok_or_else(|| damaged(&path, format!("{name} is missing")));
        let file = ArchivedFile {
            path: OsStr::from_bytes(&required("Path")?.bytes()?).into(),
            size: required("Size")?.first_number()?.unwrap_or(0.0) as u64,
            checksum: required("Checksum")?.text()?,
            role: required("Role")?.text()?,
            dialect: node.get("Dialect").map(Node::text).transpose()?,
            exact: node.get("NumbersChecksum").is_none(),
        };
        Ok(Self { file, node })
    }

    pub(crate) fn path(&self) -> String {
        format!("/{ARCHIVE}/{}", self.node.name)
    }

    pub(crate) fn stat(&self) -> Result<Stat> {
        let modified = self.node.number_at("Modified")?.unwrap_or(0.0) as i64;
        Ok(Stat {
            size: self.file.size,
            modified,
            executable: self.node.get("Executable").is_some(),
        })
    }

    /// The parts of the file's bytes in order, if they are stored.
    pub(crate) fn parts(&self) -> Option<Vec<&'a Node>> {
        let mut parts: Vec<&Node> = self.node.get("Bytes")?.labelled("DataArray_t").collect();
        parts.sort_by_key(|part| &part.name);
        Some(parts)
    }

    pub(crate) fn recipe(&self) -> Result<Option<String>> {
        self.node.get("Recipe").map(Node::text).transpose()
    }

    pub(crate) fn tail(&self) -> Result<Vec<u8>> {
        self.node.get("Tail").map_or(Ok(vec![]), Node::bytes)
    }

    pub(crate) fn numbers_checksum(&self) -> Result<Option<String>> {
        self.node.get("NumbersChecksum").map(Node::text).transpose()
    }
}
