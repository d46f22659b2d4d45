//! Tells a compressed file or an archive by its first bytes. gzip is read, and the others are named.

use crate::support::error::Error;

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Why a file that begins with these bytes cannot be read as text, if they tell.
pub fn refusal(start: &[u8]) -> Option<Error> {
    /// Where a tar archive has its mark.
    const TAR_MARK_OFFSET: usize = 257;
    let (kind, command) = match start {
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("compressed with xz", "xz -d"),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => ("compressed with bzip2", "bzip2 -d"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("compressed with zstd", "zstd -d"),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("compressed with lz4", "lz4 -d"),
        [0x5d, 0, 0, ..] => ("compressed with lzma", "xz -d"),
        [0x1f, 0x9d, ..] => ("compressed with compress", "gzip -d"),
        [0x1f, 0x8b, ..] => ("compressed with gzip twice", "gzip -d"),
        [b'7', b'z', 0xbc, 0xaf, ..] => ("a 7z archive", "7z x"),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            let cure =
                "unpack it with `unzip`, or if it is a spreadsheet, save it as CSV; a file may be plain or gzipped";
            return Some(Error::new("the file is a zip archive", cure));
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [1..=0x7f, 0, 0, 0, 1..=0x7f, 0, 0, 0, ..] => {
            return Some(Error::new("the file is in UTF-32", "save it as UTF-8 or UTF-16"));
        }
        _ if start.get(TAR_MARK_OFFSET..).is_some_and(is_tar_mark) => ("a tar archive", "tar xf"),
        _ => return None,
    };
    Some(Error::new(
        format!("the file is {kind}"),
        format!("unpack it with `{command}`; a file may be plain or gzipped"),
    ))
}

fn is_tar_mark(bytes: &[u8]) -> bool {
    bytes.starts_with(b"ustar\0") || bytes.starts_with(b"ustar  \0")
}
