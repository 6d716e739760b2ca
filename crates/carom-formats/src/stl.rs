//! STL files, ASCII and binary.

use crate::error::Result;
use crate::point::{Point, is_in_range};
use crate::refuse;
use crate::text::{Cursor, decode};

/// Bytes before the first triangle of a binary file, and bytes a triangle.
const HEADER: usize = 84;
const RECORD: usize = 50;

/// Whether the contents look like STL.
pub fn is_stl(bytes: &[u8]) -> bool {
    has_binary_length(bytes) || is_padded(bytes) || begins_with_solid(&decode(bytes))
}

fn declared_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

fn has_binary_length(bytes: &[u8]) -> bool {
    declared_count(bytes)
        .is_some_and(|count| bytes.len() as u64 == HEADER as u64 + RECORD as u64 * count)
}

/// Whether the announced triangles are followed by a filling, as some programs add to end a block.
fn is_padded(bytes: &[u8]) -> bool {
    let end = declared_count(bytes)
        .filter(|&count| count > 0)
        .map(|count| HEADER as u64 + RECORD as u64 * count);
    let rest = end.and_then(|end| bytes.get(usize::try_from(end).ok()?..));
    rest.is_some_and(|rest| {
        rest.iter().all(|&byte| byte == 0 || byte == 0x1a || byte.is_ascii_whitespace())
    })
}

fn begins_with_solid(text: &[u8]) -> bool {
    Cursor::new(text).word().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"))
}

/// The corners of the triangles, three by three. The stored normals are often wrong, and are not read.
pub fn parse(bytes: &[u8]) -> Result<Vec<Point>> {
    // Many binary files also begin with "solid", but soon hold a zero byte, which text does not.
    let text = decode(bytes);
    if !has_binary_length(bytes)
        && begins_with_solid(&text)
        && !text[..text.len().min(HEADER + RECORD)].contains(&0)
    {
        parse_ascii(&text)
    } else {
        parse_binary(bytes)
    }
}

fn parse_binary(bytes: &[u8]) -> Result<Vec<Point>> {
    let Some(declared) = declared_count(bytes) else {
        refuse!("the file is empty or cut off before its first triangle; export it again");
    };
    let (mut records, remainder) = bytes[HEADER..].as_chunks::<RECORD>();
    if is_padded(bytes) {
        records = &records[..declared as usize];
    }
    // Exporters that stream leave the count at 0.
    if declared != records.len() as u64 && !(declared == 0 && remainder.is_empty()) {
        refuse!(
            "byte 80: a binary STL file of {declared} triangles is announced, but there is room for {}: the file is cut off, or is neither STL nor Gmsh; export it again",
            records.len()
        );
    }
    let mut corners = Vec::with_capacity(3 * records.len());
    for (index, record) in records.iter().enumerate() {
        let numbers = record.as_chunks::<4>().0;
        for corner in 1..=3 {
            let point =
                [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[3 * corner + axis])));
            if !is_in_range(&point) {
                refuse!("byte {}: {}", HEADER + RECORD * index + 12 * corner, out_of_range(point));
            }
            corners.push(point);
        }
    }
    Ok(corners)
}

fn parse_ascii(text: &[u8]) -> Result<Vec<Point>> {
    let mut cursor = Cursor::new(text);
    let mut corners = Vec::new();
    let expect = |cursor: &mut Cursor, keyword: &str| {
        let word = cursor.word();
        if word.eq_ignore_ascii_case(keyword.as_bytes()) {
            Ok(())
        } else {
            Err(cursor.unexpected(&format!("{keyword:?}"), word))
        }
    };
    // A file may hold several solids.
    while begins_with_solid(cursor.rest()) {
        cursor.word();
        cursor.line();
        loop {
            let word = cursor.word();
            let begins = |word: &[u8], keyword: &[u8]| {
                word.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
            };
            // The name may follow without a blank, and the keyword be two words.
            if begins(word, b"endsolid")
                || (word.eq_ignore_ascii_case(b"end") && begins_with_solid(cursor.rest()))
            {
                cursor.line();
                break;
            } else if word.eq_ignore_ascii_case(b"color") {
                cursor.line();
                continue;
            } else if !word.eq_ignore_ascii_case(b"facet") {
                return Err(cursor.unexpected("\"facet\" or \"endsolid\"", word));
            }
            // Up to "normal" and its three components.
            let _ = (0..5).find(|_| cursor.word().eq_ignore_ascii_case(b"outer"));
            expect(&mut cursor, "loop")?;
            for _ in 0..3 {
                expect(&mut cursor, "vertex")?;
                let point = [
                    cursor.real("a coordinate")?,
                    cursor.real("a coordinate")?,
                    cursor.real("a coordinate")?,
                ];
                if !is_in_range(&point) {
                    return Err(cursor.error(out_of_range(point)));
                }
                corners.push(point);
            }
            expect(&mut cursor, "endloop")?;
            expect(&mut cursor, "endfacet")?;
        }
    }
    match cursor.word() {
        b"" => Ok(corners),
        word => Err(cursor.unexpected("\"solid\" or the end of the file", word)),
    }
}

fn out_of_range(point: Point) -> String {
    format!(
        "a vertex is at {point:?}: coordinates must be finite and within ±1e30; repair the surface"
    )
}
