//! The format's `int`, `size_t` and `double` fields, in ASCII or binary.

use crate::element::ElementType;
use crate::error::Result;
use crate::point::{Point, is_in_range};
use crate::text::{Cursor, quoted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    V2,
    V40,
    V41,
}

pub(super) struct Fields<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) version: Version,
    /// Whether a binary size has 8 bytes, or 4.
    pub(super) wide_sizes: bool,
    pub(super) big_endian: bool,
}

impl Fields<'_> {
    fn little_endian<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        let mut bytes = self.cursor.array(what)?;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub(super) fn int(&mut self, what: &str) -> Result<i64> {
        let value = if self.cursor.binary {
            self.little_endian(what).map(i32::from_le_bytes)
        } else {
            self.cursor.parsed(what)
        };
        value.map(i64::from)
    }

    /// A count. Nothing is allocated on its word: it only bounds a loop that consumes input.
    pub(super) fn size(&mut self, what: &str) -> Result<u64> {
        self.unsigned(self.wide_sizes, what)
    }

    /// A node or element tag, which was an `int` before format 4.1.
    #[inline]
    pub(super) fn tag(&mut self, what: &str) -> Result<u64> {
        self.unsigned(self.wide_sizes && self.version == Version::V41, what)
    }

    #[inline]
    fn unsigned(&mut self, wide: bool, what: &str) -> Result<u64> {
        match (self.cursor.binary, wide) {
            (false, _) => self.cursor.unsigned(what),
            (true, true) => self.little_endian(what).map(u64::from_le_bytes),
            (true, false) => self.little_endian(what).map(|bytes| u32::from_le_bytes(bytes).into()),
        }
    }

    fn real(&mut self, what: &str) -> Result<f64> {
        if self.cursor.binary {
            self.little_endian(what).map(f64::from_le_bytes)
        } else {
            self.cursor.real(what)
        }
    }

    pub(super) fn skip_reals(&mut self, count: usize, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.real(what).map(drop))
    }

    /// A count followed by as many `int`s.
    pub(super) fn ints(&mut self, what: &str) -> Result<Vec<i64>> {
        (0..self.size("a count")?).map(|_| self.int(what)).collect()
    }

    pub(super) fn dimension(&mut self) -> Result<usize> {
        match self.int("a dimension")? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => {
                Err(self.cursor.unexpected("a dimension from 0 to 3", other.to_string().as_bytes()))
            }
        }
    }

    pub(super) fn point(&mut self, node: u64) -> Result<Point> {
        let point =
            [self.real("a coordinate")?, self.real("a coordinate")?, self.real("a coordinate")?];
        if !is_in_range(&point) {
            let rule = "coordinates must be finite and within ±1e30; repair the geometry and mesh it again";
            return Err(self.cursor.error(format_args!("node {node} is at {point:?}: {rule}")));
        }
        Ok(point)
    }

    pub(super) fn element_type(&mut self) -> Result<ElementType> {
        let number = self.int("an element type")?;
        ElementType::from_number(number).ok_or_else(|| {
            let remedy =
                "mesh with triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids";
            self.cursor.error(format_args!("element type {number} is not supported; {remedy}"))
        })
    }

    /// Reads the word that closes the section `name`.
    pub(super) fn end(&mut self, name: &[u8]) -> Result<()> {
        let (word, end) = (self.cursor.word(), [b"$End", name].concat());
        if word == end { Ok(()) } else { Err(self.cursor.unexpected(&quoted(&end), word)) }
    }
}
