//! Entities, nodes and elements of formats 4.0 and 4.1.

use super::fields::{Fields, Version};
use crate::error::Result;
use crate::file::{Block, MeshFile};

/// Reads `$Entities` or `$PartitionedEntities`, for the physical tags of each entity.
pub(super) fn read_entities(
    fields: &mut Fields,
    file: &mut MeshFile,
    partitioned: bool,
) -> Result<()> {
    if partitioned {
        file.partition_count = fields.size("the number of partitions")?;
        for _ in 0..fields.size("the number of ghost entities")? {
            file.ghosts.insert(fields.int("a ghost entity's tag")?);
            fields.int("a partition tag")?;
        }
    }
    let mut counts = [0; 4];
    for count in &mut counts {
        *count = fields.size("a number of entities")?;
    }
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let tag = fields.int("an entity tag")?;
            let mut parent_dimension = dimension as i64;
            if partitioned {
                parent_dimension = fields.int("a parent's dimension")?;
                fields.int("a parent's tag")?;
                if let [partition] = fields.ints("a partition tag")?[..] {
                    file.partitions.insert((dimension, tag), partition);
                }
            }
            let is_point = dimension == 0 && fields.version == Version::V41;
            fields.skip_reals(if is_point { 3 } else { 6 }, "a bounding coordinate")?;
            let physicals = fields.ints("a physical tag")?;
            if dimension > 0 {
                fields.ints("a bounding entity's tag")?;
            }
            // An interface between partitions carries the tags of the entity that it cuts, which
            // number groups of another dimension.
            if parent_dimension == dimension as i64 {
                file.physicals.insert((dimension, tag), physicals);
            }
        }
    }
    Ok(())
}

/// Returns the number of blocks. The totals and the range of tags that follow it are not relied on.
fn read_section_header(fields: &mut Fields) -> Result<u64> {
    let blocks = fields.size("the number of blocks")?;
    for _ in 0..if fields.version == Version::V41 { 3 } else { 1 } {
        fields.size("a total or a tag")?;
    }
    Ok(blocks)
}

/// The dimension and tag of a block's entity.
fn read_entity(fields: &mut Fields) -> Result<(usize, i64)> {
    if fields.version == Version::V41 {
        Ok((fields.dimension()?, fields.int("an entity tag")?))
    } else {
        let tag = fields.int("an entity tag")?;
        Ok((fields.dimension()?, tag))
    }
}

pub(super) fn read_nodes(fields: &mut Fields, file: &mut MeshFile) -> Result<()> {
    for _ in 0..read_section_header(fields)? {
        let (dimension, _) = read_entity(fields)?;
        let parameters =
            if fields.int("0 or 1 for parametric nodes")? == 0 { 0 } else { dimension };
        let count = fields.size("a number of nodes")?;
        // Format 4.1 lists a block's tags before its coordinates; 4.0 interleaves them.
        let listed = if fields.version == Version::V41 { count } else { 0 };
        let mut tags =
            (0..listed).map(|_| fields.tag("a node tag")).collect::<Result<Vec<_>>>()?.into_iter();
        for _ in 0..count {
            let tag = tags.next().map_or_else(|| fields.tag("a node tag"), Ok)?;
            file.read_node(fields, tag)?;
            fields.skip_reals(parameters, "a parametric coordinate")?;
        }
    }
    Ok(())
}

pub(super) fn read_elements(fields: &mut Fields, file: &mut MeshFile) -> Result<()> {
    for _ in 0..read_section_header(fields)? {
        let (_, entity) = read_entity(fields)?;
        let mut block = Block::new(fields.element_type()?, entity);
        for _ in 0..fields.size("a number of elements")? {
            let tag = fields.tag("an element tag")?;
            file.read_element(fields, tag, &mut block)?;
        }
        file.blocks.push(block);
    }
    Ok(())
}
