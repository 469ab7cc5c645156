//! HDF5's version 2 object headers, as its file format specification lays them out.
//!
//! The library spends some 50 microseconds on a node, which is nearly all the cost of a case with
//! thousands of blocks. So plain nodes are read and written as bytes, and the library keeps the rest.

use crate::tree::DataType;

pub(super) const FILE_SIGNATURE: &[u8; 8] = b"\x89HDF\r\n\x1a\n";
pub(super) const SIGNATURE: &[u8; 4] = b"OHDR";
pub(super) const NO_ADDRESS: [u8; 8] = [0xff; 8];

/// The types of a header's messages.
pub(super) mod message {
    pub const PADDING: u8 = 0;
    pub const DATASPACE: u8 = 1;
    pub const LINK_INFO: u8 = 2;
    pub const DATATYPE: u8 = 3;
    pub const FILL_VALUE: u8 = 5;
    pub const LINK: u8 = 6;
    pub const LAYOUT: u8 = 8;
    pub const GROUP_INFO: u8 = 10;
    pub const ATTRIBUTE: u8 = 12;
    pub const CONTINUATION: u8 = 16;
    pub const ATTRIBUTE_INFO: u8 = 21;
    pub const REFERENCE_COUNT: u8 = 22;
}

/// The datatype message of little-endian elements; `None` for complex ones.
pub(super) fn datatype(of: DataType) -> Option<&'static [u8]> {
    Some(match of {
        DataType::Char => &[0x10, 8, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0],
        DataType::Byte => &[0x10, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0],
        DataType::I32 => &[0x10, 8, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0],
        DataType::U32 => &[0x10, 0, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0],
        DataType::I64 => &[0x10, 8, 0, 0, 8, 0, 0, 0, 0, 0, 64, 0],
        DataType::U64 => &[0x10, 0, 0, 0, 8, 0, 0, 0, 0, 0, 64, 0],
        DataType::F32 => &[0x11, 0x20, 31, 0, 4, 0, 0, 0, 0, 0, 32, 0, 23, 8, 0, 23, 127, 0, 0, 0],
        DataType::F64 => &[0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 255, 3, 0, 0],
        DataType::Complex32 | DataType::Complex64 => return None,
    })
}

/// The datatype message of a terminated ASCII text of so many bytes.
pub(super) fn text_datatype(bytes: usize) -> [u8; 8] {
    [0x13, 0, 0, 0, bytes as u8, 0, 0, 0]
}

/// Bob Jenkins's lookup3 hash, which ends each piece of HDF5's metadata.
pub(super) fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    let absorb = |state: &mut [u32; 3], block: &[u8; 12]| {
        for (word, part) in state.iter_mut().zip(block.as_chunks().0) {
            *word = word.wrapping_add(u32::from_le_bytes(*part));
        }
    };
    if !bytes.is_empty() {
        let (blocks, rest) = bytes.split_at((bytes.len() - 1) / 12 * 12);
        for block in blocks.as_chunks().0 {
            absorb(&mut state, block);
            for bits in [4, 6, 8, 16, 19, 4] {
                let [a, b, c] = state;
                state = [b, c.wrapping_add(b), a.wrapping_sub(c) ^ c.rotate_left(bits)];
            }
        }
        let mut last = [0; 12];
        last[..rest.len()].copy_from_slice(rest);
        absorb(&mut state, &last);
        for bits in [14, 11, 25, 16, 4, 14, 24] {
            let [a, b, c] = state;
            state = [b, (c ^ b).wrapping_sub(b.rotate_left(bits)), a];
        }
    }
    // Each round passes the words on by one place, and the last round's result ends in the middle.
    state[1].to_le_bytes()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_has_its_published_value() {
        assert_eq!(
            super::checksum(b"Four score and seven years ago"),
            0x1777_0551_u32.to_le_bytes()
        );
    }
}
