//! Nodes and elements of formats 2.0 to 2.2.

use super::fields::Fields;
use crate::error::Result;
use crate::file::{Block, MeshFile};

/// A section's count, which is a line of text even in a binary file.
fn read_count(fields: &mut Fields, what: &str) -> Result<u64> {
    let count = fields.cursor.unsigned(what)?;
    if fields.cursor.binary {
        fields.cursor.line();
    }
    Ok(count)
}

pub(super) fn read_nodes(fields: &mut Fields, file: &mut MeshFile, parametric: bool) -> Result<()> {
    for _ in 0..read_count(fields, "the number of nodes")? {
        let tag = fields.tag("a node tag")?;
        file.read_node(fields, tag)?;
        if parametric {
            let dimension = fields.dimension()?;
            fields.int("an entity tag")?;
            // Nodes inside a volume have none.
            fields.skip_reals(dimension % 3, "a parametric coordinate")?;
        }
    }
    Ok(())
}

pub(super) fn read_elements(fields: &mut Fields, file: &mut MeshFile) -> Result<()> {
    let mut left = read_count(fields, "the number of elements")?;
    // In binary, a run of elements shares one header.
    let (mut run, mut header) = (0, None);
    let mut current: Option<Block> = None;
    while left > 0 {
        if fields.cursor.binary && run == 0 {
            let kind = fields.element_type()?;
            run = fields.tag("a number of elements")?;
            if run > left {
                return Err(fields
                    .cursor
                    .unexpected(&format!("at most {left} elements"), run.to_string().as_bytes()));
            }
            header = Some((kind, fields.tag("a number of tags")?));
            continue;
        }
        let tag = fields.tag("an element tag")?;
        let (kind, labels) = match header {
            Some(header) => header,
            None => (fields.element_type()?, fields.tag("a number of tags")?),
        };
        // The physical tag comes first, then the entity, the number of partitions, and those.
        let physical = if labels > 0 { fields.int("a physical tag")? } else { 0 };
        for position in 1..labels {
            let label = fields.int("an entity or partition tag")?;
            if position >= 3 {
                file.partition_count = file.partition_count.max(label.unsigned_abs());
            }
            if position == 3 {
                file.owners.insert((kind.shape.dimension(), label));
            }
        }
        file.blocks.extend(current.take_if(|block| (block.kind, block.entity) != (kind, physical)));
        let block = current.get_or_insert_with(|| {
            file.physicals
                .entry((kind.shape.dimension(), physical))
                .or_insert_with(|| vec![physical]);
            Block::new(kind, physical)
        });
        file.read_element(fields, tag, block)?;
        (left, run) = (left - 1, run.saturating_sub(1));
    }
    file.blocks.extend(current);
    Ok(())
}
