//! Caches the facets of cells, so that an edit tessellates only the cells that it affects.

use super::cell::{CellMesh, FacetCounter, SurfaceCell};
use crate::kernel::PatchMemo;

/// Sets these keys apart from the kernel's.
const KIND: &str = "spline cell";

/// What [`Cell::tessellate`] gives, from `memo` if it is there.
pub fn tessellate(
    cell: &SurfaceCell,
    counter: &FacetCounter,
    memo: Option<&dyn PatchMemo>,
) -> Option<CellMesh> {
    let Some(memo) = memo else {
        return cell.tessellate(counter);
    };
    let inputs = postcard::to_extend(&(KIND, cell), Vec::with_capacity(2048))
        .expect("a cell always serializes");
    let key = blake3::hash(&inputs).into();
    if let Some(facets) = memo.get(&key).and_then(|bytes| decode(&bytes)) {
        return counter.add(facets.triangles.len()).map(|()| facets);
    }
    let facets = cell.tessellate(counter)?;
    memo.put(&key, &|| {
        postcard::to_stdvec(&facets).expect("facets always serialize")
    });
    Some(facets)
}

fn decode(bytes: &[u8]) -> Option<CellMesh> {
    let facets: CellMesh = postcard::from_bytes(bytes).ok()?;
    let is_point = |&corner: &u32| (corner as usize) < facets.points.len();
    facets
        .triangles
        .as_flattened()
        .iter()
        .all(is_point)
        .then_some(facets)
}
