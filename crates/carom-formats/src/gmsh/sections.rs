//! The outline of a file: its header, its sections and its group names.

use super::fields::{Fields, Version};
use super::{version2, version4};
use crate::error::Result;
use crate::file::MeshFile;
use crate::foreign;
use crate::text::{Cursor, decode, quoted, to_text};

/// Reads the contents of a Gmsh file.
pub fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let bytes = decode(bytes);
    let mut fields = read_header(&bytes)?;
    let first = read_sections(&mut fields, bytes.len());
    if first.is_err() && fields.cursor.binary && fields.version == Version::V40 {
        // Counts in format 4.0 are `unsigned long`, which has 4 bytes on Windows; the header does not say.
        let mut narrow = Fields { wide_sizes: false, ..read_header(&bytes)? };
        return read_sections(&mut narrow, bytes.len()).or(first);
    }
    first
}

fn read_header(bytes: &[u8]) -> Result<Fields<'_>> {
    let mut cursor = Cursor::new(bytes);
    loop {
        match cursor.word() {
            b"$MeshFormat" => break,
            b"" => return Err(foreign::refusal(bytes, None)),
            _ => cursor.line(),
        };
    }
    let version = match cursor.real("the format's version")? {
        2.0..3.0 => Version::V2,
        4.0 => Version::V40,
        4.1 => Version::V41,
        other => {
            return Err(cursor.error(format_args!(
                "format {other:?} is not supported; export with `gmsh -format msh41`"
            )));
        }
    };
    let binary = match cursor.word() {
        b"0" => false,
        b"1" => true,
        other => return Err(cursor.unexpected("0 (ASCII) or 1 (binary)", other)),
    };
    let size = cursor.unsigned("the data size")?;
    let mut big_endian = false;
    if binary {
        if !(size == 8 || size == 4 && version != Version::V2) {
            return Err(cursor.error(format_args!(
                "binary data of size {size} are not supported; export as ASCII"
            )));
        }
        cursor.line();
        cursor.binary = true;
        big_endian = match cursor.array("the byte-order mark")? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            other => return Err(cursor.unexpected("the integer 1 in binary", &other)),
        };
    }
    let mut fields = Fields { cursor, version, wide_sizes: size == 8, big_endian };
    fields.end(b"MeshFormat")?;
    Ok(fields)
}

fn read_sections(fields: &mut Fields, length: usize) -> Result<MeshFile> {
    let mut file = MeshFile::new(length);
    loop {
        let word = fields.cursor.word();
        if word.is_empty() {
            return Ok(file);
        }
        fields.cursor.line();
        // Like Gmsh, take text between sections for comments.
        let Some(name) = word.strip_prefix(b"$") else { continue };
        match (name, fields.version) {
            (b"PhysicalNames", _) => read_names(&mut fields.cursor, &mut file)?,
            (b"Nodes", Version::V2) => version2::read_nodes(fields, &mut file, false)?,
            (b"ParametricNodes", Version::V2) => version2::read_nodes(fields, &mut file, true)?,
            (b"Elements", Version::V2) => version2::read_elements(fields, &mut file)?,
            (b"Entities", Version::V40 | Version::V41) => {
                version4::read_entities(fields, &mut file, false)?
            }
            (b"PartitionedEntities", Version::V40 | Version::V41) => {
                version4::read_entities(fields, &mut file, true)?
            }
            (b"Nodes", _) => version4::read_nodes(fields, &mut file)?,
            (b"Elements", _) => version4::read_elements(fields, &mut file)?,
            (b"MeshFormat", _) => {
                return Err(fields
                    .cursor
                    .error("a second mesh begins here; keep each in a file of its own"));
            }
            _ if fields.cursor.skip_section(name) => continue,
            _ => {
                let problem = "never ends: the file is cut off or damaged; copy or export it again";
                return Err(fields
                    .cursor
                    .error(format_args!("section {} {problem}", quoted(word))));
            }
        }
        fields.end(name)?;
    }
}

/// Reads `$PhysicalNames`, which is text even in a binary file.
fn read_names(cursor: &mut Cursor, file: &mut MeshFile) -> Result<()> {
    for _ in 0..cursor.unsigned("the number of names")? {
        let first: i64 = cursor.parsed("a group's dimension")?;
        let line = cursor.line();
        let mut rest = Cursor::new(line);
        let (key, name) = match (rest.parsed::<i64>(""), first) {
            (Ok(tag), 0..=3) => ((Some(first as usize), tag), rest.line()),
            (Err(_), _) if line.starts_with(b"\"") => ((None, first), line),
            _ => {
                return Err(
                    cursor.unexpected("a dimension from 0 to 3, a tag and a quoted name", line)
                );
            }
        };
        let name = name
            .strip_prefix(b"\"")
            .and_then(|inside| inside.split(|&byte| byte == b'"').next())
            .unwrap_or(name);
        if !name.is_empty() {
            file.names.insert(key, to_text(name));
        }
    }
    Ok(())
}
