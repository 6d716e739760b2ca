//! A cursor over a mesh file, which reads words and numbers and knows where it is.

use std::borrow::Cow;
use std::fmt::Display;

use crate::error::{MeshError, Result};

/// Removes a byte-order mark, and turns UTF-16 into UTF-8.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (units, read): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return rest.into(),
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => (bytes, u16::from_be_bytes),
        _ => return bytes.into(),
    };
    let units: Vec<_> = units.as_chunks().0.iter().copied().map(read).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}

/// UTF-8 if it is valid, and else Latin-1, which older Windows programs write.
pub(crate) fn to_text(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

/// The start of some input, quoted and escaped for a message.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    format!("{:?}", to_text(&bytes[..bytes.len().min(40)]))
}

/// A real number, also with Fortran's `D` for the exponent.
#[inline]
pub(crate) fn real(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse()).ok()
}

fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the item last read begins.
    mark: usize,
    /// In a binary file lines mean nothing, so errors give the byte.
    pub(crate) binary: bool,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Cursor { bytes, position: 0, mark: 0, binary: false }
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// An error at the item last read.
    #[cold]
    pub(crate) fn error(&self, message: impl Display) -> MeshError {
        if self.binary {
            return MeshError::new(format!("byte {}: {message}", self.mark));
        }
        let count = |end: u8| self.bytes[..self.mark].iter().filter(|&&byte| byte == end).count();
        MeshError::new(format!("line {}: {message}", 1 + count(b'\n').max(count(b'\r'))))
    }

    /// The error of finding `word` in place of `what`.
    #[cold]
    pub(crate) fn unexpected(&self, what: &str, word: &[u8]) -> MeshError {
        if self.rest().is_empty() {
            return self.error(format_args!(
                "the file is cut off where {what} should be; copy or export it again"
            ));
        }
        let remedy = if word.starts_with(b"$") {
            "the section holds less than its counts say; correct them or export the mesh again"
        } else if word.contains(&b',') {
            "write numbers with a decimal point, and separate them by spaces"
        } else {
            "the file is damaged or a count is wrong; export the mesh again"
        };
        self.error(format_args!("expected {what}, found {}: {remedy}", quoted(word)))
    }

    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !keep(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Skips blanks, and comments from `#` or `//` to the end of the line.
    #[inline]
    fn skip_blanks(&mut self) {
        loop {
            self.take_while(is_blank);
            let ([b'#', ..] | [b'/', b'/', ..]) = self.rest() else { break };
            self.line();
        }
        self.mark = self.position;
    }

    /// The next word; empty at the end of the file.
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        self.take_while(|byte| !is_blank(byte))
    }

    /// The rest of the line, trimmed. Stops after the line's end, where binary data may begin.
    pub(crate) fn line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| byte != b'\n' && byte != b'\r');
        self.position +=
            if self.rest().starts_with(b"\r\n") { 2 } else { self.rest().len().min(1) };
        line.trim_ascii()
    }

    /// Moves past the next `$End` that is followed by `name`. Returns false if there is none.
    pub(crate) fn skip_section(&mut self, name: &[u8]) -> bool {
        loop {
            self.take_while(|byte| byte != b'$');
            if self.rest().is_empty() {
                return false;
            }
            self.position += 1;
            if self.take_while(|byte| !is_blank(byte) && byte != b'$').strip_prefix(b"End")
                == Some(name)
            {
                return true;
            }
        }
    }

    /// The next `N` bytes of binary data.
    pub(crate) fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        self.mark = self.position;
        self.position = self.bytes.len().min(self.mark + N);
        self.bytes[self.mark..].first_chunk().copied().ok_or_else(|| self.unexpected(what, b""))
    }

    /// Most of a file is short runs of digits, so these are converted as they are scanned.
    #[inline]
    pub(crate) fn unsigned(&mut self, what: &str) -> Result<u64> {
        self.skip_blanks();
        let mut value = 0;
        for (length, &byte) in self.rest().iter().enumerate().take(19) {
            if byte.is_ascii_digit() {
                value = 10 * value + u64::from(byte - b'0');
            } else if is_blank(byte) {
                self.position += length;
                return Ok(value);
            } else {
                break;
            }
        }
        self.parsed(what)
    }

    pub(crate) fn parsed<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        str::from_utf8(word)
            .ok()
            .and_then(|text| text.parse().ok())
            .ok_or_else(|| self.unexpected(what, word))
    }

    pub(crate) fn real(&mut self, what: &str) -> Result<f64> {
        let word = self.word();
        str::from_utf8(word).ok().and_then(real).ok_or_else(|| self.unexpected(what, word))
    }
}

/// Where `word` first stands in `bytes`.
pub(crate) fn find(bytes: &[u8], word: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).position(|window| window == word)
}

/// The lines, whatever ends them, without the blanks around them.
pub(crate) fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == b'\n' || byte == b'\r').map(|mut line| {
        while let [0..=b' ', rest @ ..] = line {
            line = rest;
        }
        line.trim_ascii_end()
    })
}
