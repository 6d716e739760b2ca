//! The numbers of a `DataArray`.
//!
//! vtkio converts them, but the bytes are unpacked here. Its own unpacking reads no raw appended data, loses a last
//! block that is full, panics on a short one, and allocates whatever a header announces.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use vtkio::model::{ByteOrder, IOBuffer};
use vtkio::xml::{Compressor, Data, DataArray, DataArrayFormat, EncodingInfo};

/// What is wrong with an array.
pub(super) type Flaw = Cow<'static, str>;

const SHORT: &str = "it is cut off";

/// How a file stores its arrays.
pub(super) struct Storage<'a> {
    pub(super) encoding: EncodingInfo,
    /// What follows the underscore in `AppendedData`, and whether that is raw or in base 64.
    pub(super) appended: &'a [u8],
    pub(super) is_raw: bool,
}

impl Storage<'_> {
    /// The components of `count` tuples.
    pub(super) fn read(&self, array: &DataArray, count: usize) -> Result<IOBuffer, Flaw> {
        let values = count.checked_mul(array.num_comp as usize).ok_or(SHORT)?;
        let texts = array.data.iter().filter_map(|data| match data {
            Data::Data(text) => Some(text.as_str()),
            Data::Other => None,
        });
        let text = texts.collect::<Vec<_>>().join(" ");
        let mut stream = match array.format {
            DataArrayFormat::Ascii => {
                let found = text.split_ascii_whitespace().count();
                if found != values {
                    return Err(format!("it has {found} numbers, not {values}").into());
                }
                let plain = DataArray {
                    data: vec![Data::Data(text)],
                    num_comp: 1,
                    format: array.format,
                    scalar_type: array.scalar_type,
                    ..DataArray::default()
                };
                let field = plain.into_field_array(values, None, self.encoding);
                return Ok(field.map_err(|_| "it has a word that is no number of its type")?.data);
            }
            DataArrayFormat::Binary => {
                Stream { rest: text.as_bytes(), is_raw: false, spare: Vec::new() }
            }
            DataArrayFormat::Appended => {
                let rest = self.appended.get(array.offset.unwrap_or(0) as usize..).ok_or(SHORT)?;
                Stream { rest, is_raw: self.is_raw, spare: Vec::new() }
            }
        };
        let length = values.checked_mul(array.scalar_type.size()).ok_or(SHORT)?;
        let bytes = self.unpack(&mut stream, length)?;
        IOBuffer::from_bytes(&bytes, array.scalar_type.into(), self.encoding.byte_order)
            .map_err(|error| error.to_string().into())
    }

    /// The `length` bytes of an array, from its header and its blocks.
    fn unpack(&self, stream: &mut Stream, length: usize) -> Result<Vec<u8>, Flaw> {
        let mut header = || -> Result<usize, Flaw> {
            let mut bytes = stream.take(self.encoding.header_type.size())?;
            if self.encoding.byte_order == ByteOrder::LittleEndian {
                bytes.reverse();
            }
            let value = bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
            Ok(usize::try_from(value).map_err(|_| SHORT)?)
        };
        let mismatch =
            || Flaw::from(format!("its header does not announce the {length} bytes that it needs"));
        if self.encoding.compressor == Compressor::None {
            return if header()? == length { stream.take(length) } else { Err(mismatch()) };
        }
        let (blocks, full, _last) = (header()?, header()?, header()?);
        let packed = (0..blocks).map(|_| header()).collect::<Result<Vec<_>, _>>()?;
        let mut bytes = Vec::new();
        for size in packed {
            let wanted = full.min(length - bytes.len());
            let block = expand(self.encoding.compressor, &stream.take(size)?, wanted);
            bytes.extend(
                block
                    .filter(|block| block.len() == wanted)
                    .ok_or("a compressed block is damaged")?,
            );
        }
        if bytes.len() == length { Ok(bytes) } else { Err(mismatch()) }
    }
}

/// Decompresses a block that should give `size` bytes.
fn expand(compressor: Compressor, block: &[u8], size: usize) -> Option<Vec<u8>> {
    let decoder: &mut dyn Read = match compressor {
        // LZ4 needs its room beforehand, and never packs 256 bytes into one.
        Compressor::LZ4 => {
            return lz4_flex::block::decompress(block, size.min(256 * block.len())).ok();
        }
        // The limit, in KiB, admits the dictionary of the strongest preset.
        Compressor::LZMA => &mut lzma_rust2::XzReader::new_mem_limit(block, false, 80 << 10),
        Compressor::ZLib | Compressor::None => &mut flate2::bufread::ZlibDecoder::new(block),
    };
    let mut bytes = Vec::new();
    decoder.take((size as u64).saturating_add(1)).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// Raw bytes, or runs of base 64 that are each padded.
struct Stream<'a> {
    rest: &'a [u8],
    is_raw: bool,
    /// What has been decoded but not taken.
    spare: Vec<u8>,
}

impl Stream<'_> {
    fn take(&mut self, count: usize) -> Result<Vec<u8>, Flaw> {
        if self.is_raw {
            return Ok(self.rest.split_off(..count).ok_or(SHORT)?.to_vec());
        }
        let mut bytes = std::mem::take(&mut self.spare);
        while bytes.len() < count {
            let mut letters = [0; 4];
            for letter in &mut letters {
                self.rest = self.rest.trim_ascii_start();
                *letter = *self.rest.split_off_first().ok_or(SHORT)?;
            }
            STANDARD.decode_vec(letters, &mut bytes).map_err(|_| "it is not valid base 64")?;
        }
        self.spare = bytes.split_off(count);
        Ok(bytes)
    }
}
