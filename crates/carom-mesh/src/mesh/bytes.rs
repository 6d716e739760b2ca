//! A mesh as bytes that give it back to the last bit, for a checkpoint.
//!
//! It is a sequence of lists, each with its length in bytes as a 64-bit number before it. All numbers are
//! little-endian. docs/formats.md has their order.

use super::Mesh;
use crate::Group;

fn put<const N: usize>(bytes: &mut Vec<u8>, list: impl ExactSizeIterator<Item = [u8; N]>) {
    bytes.extend(((N * list.len()) as u64).to_le_bytes());
    bytes.reserve(N * list.len());
    list.for_each(|item| bytes.extend_from_slice(&item));
}

fn take<T, const N: usize>(bytes: &mut &[u8], decode: fn([u8; N]) -> T) -> Option<Vec<T>> {
    let length = u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    let (items, []) = bytes.split_off(..usize::try_from(length).ok()?)?.as_chunks() else {
        return None;
    };
    Some(items.iter().copied().map(decode).collect())
}

impl Mesh {
    /// Its nodes, cells and groups.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put(&mut bytes, [self.dimension as i64].into_iter().map(i64::to_le_bytes));
        put(&mut bytes, self.points.as_flattened().iter().map(|x| x.to_le_bytes()));
        put(&mut bytes, self.cells.iter().map(|node| node.to_le_bytes()));
        let (edges, midpoints): (Vec<_>, Vec<_>) = self.midpoints.iter().copied().unzip();
        put(&mut bytes, edges.as_flattened().iter().map(|node| node.to_le_bytes()));
        put(&mut bytes, midpoints.as_flattened().iter().map(|x| x.to_le_bytes()));
        for group in &self.groups {
            let head = [group.dimension as i64, group.tag, group.name.is_some().into()];
            put(&mut bytes, head.into_iter().map(i64::to_le_bytes));
            put(&mut bytes, group.name().unwrap_or_default().bytes().map(u8::to_le_bytes));
            let members =
                if group.dimension == self.dimension { &group.cells } else { &group.simplices };
            put(&mut bytes, members.iter().map(|member| member.to_le_bytes()));
            put(&mut bytes, group.edges.as_flattened().iter().map(|node| node.to_le_bytes()));
        }
        bytes
    }

    /// The positions of its mid-side nodes, by their edges.
    #[doc(hidden)]
    pub fn midpoints(&self) -> &[([u32; 2], [f64; 3])] {
        &self.midpoints
    }

    /// The mesh that [`Mesh::to_bytes`] gave, tagged from 1; `None` if they hold no valid one.
    #[doc(hidden)]
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Mesh> {
        let bytes = &mut bytes;
        let [dimension] = take(bytes, i64::from_le_bytes)?[..] else { return None };
        let points = take(bytes, f64::from_le_bytes)?.as_chunks().0.to_vec();
        let cells = take(bytes, u32::from_le_bytes)?;
        let mut mesh = Mesh::new(dimension.try_into().ok()?, points, cells).ok()?;
        let (edges, midpoints) =
            (take(bytes, u32::from_le_bytes)?, take(bytes, f64::from_le_bytes)?);
        mesh.midpoints = edges
            .as_chunks()
            .0
            .iter()
            .copied()
            .zip(midpoints.as_chunks().0.iter().copied())
            .collect();
        while !bytes.is_empty() {
            let [dimension, tag, is_named] = take(bytes, i64::from_le_bytes)?[..] else {
                return None;
            };
            let dimension = usize::try_from(dimension).ok().filter(|&d| d <= mesh.dimension)?;
            let name = String::from_utf8(take(bytes, u8::from_le_bytes)?).ok()?;
            let mut group = Group::empty((is_named != 0).then_some(name), tag, dimension);
            let (members, of_cells) =
                (take(bytes, u32::from_le_bytes)?, dimension == mesh.dimension);
            let count = if of_cells { mesh.cell_count() } else { mesh.node_count() };
            if members.iter().any(|&member| member as usize >= count) {
                return None;
            } else if of_cells {
                group.cells = members;
                group.gather(&mesh.cells);
            } else {
                group.simplices = members;
            }
            group.edges = take(bytes, u32::from_le_bytes)?.as_chunks().0.to_vec();
            mesh.groups.push(group);
        }
        Some(mesh)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mesh_comes_back_exactly_and_no_damage_causes_a_panic() {
        let plane = Mesh::disc(0.1, 7).unwrap().with_node_group("é", |p| p[0] > 0.0);
        let parts = [("a", Mesh::sphere(0.3, 1)), ("b", Mesh::cuboid([1.0; 3], [1, 2, 1]))];
        let solid = Mesh::merge(parts.map(|(name, mesh)| (name.into(), mesh.unwrap())).into());
        for mesh in [plane, solid.unwrap()] {
            let bytes = mesh.to_bytes();
            let back = Mesh::from_bytes(&bytes).unwrap();
            assert_eq!(
                (&back.points, &back.cells, &back.groups),
                (&mesh.points, &mesh.cells, &mesh.groups)
            );
            assert_eq!(back.midpoints, mesh.midpoints);
            assert!(Mesh::from_bytes(&bytes[..bytes.len() - 1]).is_none());
            for at in 0..bytes.len() {
                let mut damaged = bytes.clone();
                damaged[at] ^= 0x81;
                assert!(Mesh::from_bytes(&damaged).is_none_or(|back| back.cell_count() > 0));
            }
        }
    }
}
