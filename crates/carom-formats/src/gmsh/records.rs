//! A node and an element, which all versions write alike.

use super::fields::Fields;
use crate::error::Result;
use crate::file::{Block, MAX_COUNT, MeshFile};

impl MeshFile {
    /// Reads the coordinates of node `tag`. Joined partitions may repeat a node, in the same place.
    pub(super) fn read_node(&mut self, fields: &mut Fields, tag: u64) -> Result<()> {
        let point = fields.point(tag)?;
        if let Some(known) = self.index.get(tag) {
            if self.points[known as usize] != point {
                return Err(fields.cursor.error(format_args!(
                    "node {tag} is defined twice, in different places; give each node its own tag"
                )));
            }
        } else if self.points.len() < MAX_COUNT {
            self.index.insert(tag, self.points.len() as u32);
            self.points.push(point);
            self.node_tags.push(tag);
        } else {
            return Err(fields
                .cursor
                .error(format_args!("the mesh has more than {MAX_COUNT} nodes; coarsen it")));
        }
        Ok(())
    }

    /// Reads the nodes of element `tag` into `block`. Of a third order or higher, only the corners are kept.
    #[inline]
    pub(super) fn read_element(
        &self,
        fields: &mut Fields,
        tag: u64,
        block: &mut Block,
    ) -> Result<()> {
        let corners = block.kind.shape.corners();
        for position in 0..block.kind.nodes {
            let node = fields.tag("a node tag")?;
            let Some(index) = self.index.get(node) else {
                if !fields.cursor.binary && fields.cursor.rest().is_empty() {
                    return Err(fields.cursor.unexpected("a node tag", b""));
                }
                let remedy = "export the whole mesh again, as one file";
                return Err(fields.cursor.error(format_args!("element {tag} refers to node {node}, which no $Nodes section before it defines; {remedy}")));
            };
            if position < corners {
                block.corners.push(index);
            } else if block.kind.is_quadratic() {
                block.others.push(index);
            }
        }
        block.tags.push(tag);
        Ok(())
    }
}
