//! Closed meshes of the parts of a shell.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facets::{faces_away, strip, with_boundary};
use super::rims::cone_through;
use super::shell::{ChainId, Shell, boundary_of};
use crate::brep::{FaceId, PointId};
use crate::geometry::{Mesh, MeshFacet, OffsetSurface, Surface, SweptSurface};
use crate::math::{Plane, Vec3, ascending};
use crate::shapes::sweeps::mesher::plane_of;

/// A shell, which *walls* along its mitres divide into a solid for each face of the sheet.
pub struct Solids {
    pub shell: Shell,
    /// For each chain of a crease of two faces, the one on the other side of the sheet. One wall
    /// runs between the two. Any other runs from its chain to the sheet.
    opposites: FxHashMap<ChainId, ChainId>,
    /// The vertices of the sheet that those other walls reach.
    hubs: FxHashSet<PointId>,
}

struct Mesher<'a> {
    shell: &'a Shell,
    mesh: Mesh,
    numbers: FxHashMap<PointId, u32>,
}

impl Solids {
    pub fn of(shell: Shell) -> Self {
        let mut by_edge: FxHashMap<[u32; 2], Vec<ChainId>> = FxHashMap::default();
        for (id, chain) in shell.chains.entries() {
            let chords = chain
                .spine
                .windows(2)
                .map(|it| ascending([it[0].0, it[1].0]));
            by_edge
                .entry(chords.min().unwrap_or_default())
                .or_default()
                .push(id);
        }
        let (mut opposites, mut hubs) = (FxHashMap::default(), FxHashSet::default());
        for ([from, to], chains) in by_edge {
            let spine = &shell.chains[chains[0]].spine;
            match chains[..] {
                [one, other] if from != to => opposites.extend([(one, other), (other, one)]),
                _ => hubs.extend([spine[0], spine[spine.len() - 1]]),
            }
        }
        Self {
            shell,
            opposites,
            hubs,
        }
    }

    /// What some `faces` of the sheet become. They are ascending.
    pub fn mesh(&self, faces: &[FaceId]) -> Mesh {
        let mut mesher = Mesher {
            shell: &self.shell,
            mesh: Mesh {
                surfaces: vec![Surface::Plane],
                ..Mesh::default()
            },
            numbers: FxHashMap::default(),
        };
        let patches = self
            .shell
            .patches
            .iter()
            .filter(|patch| faces.binary_search(&patch.face).is_ok());
        for patch in patches.clone() {
            let plane = match patch.carrier.as_deref() {
                Some(OffsetSurface::Plane(plane)) if patch.sense > 0.0 => Some(*plane),
                Some(OffsetSurface::Plane(plane)) => Some(plane.flipped()),
                _ => None,
            };
            mesher.add(&patch.triangles, &patch.surface, plane);
        }
        for (chain, is_forward) in boundary_of(patches) {
            if self
                .opposites
                .get(&chain)
                .is_none_or(|&other| chain < other)
            {
                let (mut triangles, surface) = self.wall(chain);
                if !is_forward {
                    triangles.iter_mut().for_each(|triangle| triangle.reverse());
                }
                mesher.add(&triangles, &surface, None);
            }
        }
        mesher.mesh
    }

    /// The wall at a chain, which it runs along backwards.
    fn wall(&self, id: ChainId) -> (Vec<[PointId; 3]>, Surface) {
        let (shell, chain) = (&self.shell, &self.shell.chains[id]);
        let (mut far_images, mut far_points) = (chain.spine.clone(), chain.spine.clone());
        if let Some(&other) = self.opposites.get(&id) {
            let other = &shell.chains[other];
            (far_images, far_points) = (other.images.clone(), other.points.clone());
            if other.spine != chain.spine {
                far_images.reverse();
                far_points.reverse();
            }
        }
        let [start, end] = [chain.spine.first(), chain.spine.last()]
            .map(|it| it.filter(|it| self.hubs.contains(it)));
        let outline = chain
            .points
            .iter()
            .rev()
            .chain(start)
            .chain(&far_points)
            .chain(end);
        let mut outline: Vec<PointId> = outline.chain(chain.points.last()).copied().collect();
        outline.dedup();
        let chords = outline.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        let triangles = with_boundary(&strip(&chain.images, &far_images), std::iter::once(chords));

        let is_flat = plane_of(
            outline.iter().map(|&it| shell.points[it]),
            shell.resolution / 4.0,
        )
        .is_some();
        if is_flat || chain.spine.len() == 2 {
            return (triangles, Surface::Plane);
        }
        let rows = far_images
            .iter()
            .zip(&chain.images)
            .map(|(&from, &to)| [from, to].map(|it| shell.points[it]));
        let rulings: Vec<(Vec3, Vec3)> = rows
            .clone()
            .map(|[from, to]| (from, (to - from).normalize_or_zero()))
            .collect();
        let skin = || {
            SweptSurface::Skin {
                columns: 2,
                points: rows.flatten().collect(),
            }
            .into()
        };
        (
            triangles,
            cone_through(&rulings, shell.resolution).unwrap_or_else(skin),
        )
    }
}

impl Mesher<'_> {
    /// `plane` is that of a flat face, and faces outwards.
    fn add(&mut self, triangles: &[[PointId; 3]], surface: &Surface, plane: Option<Plane>) {
        let shell = self.shell;
        let number = if *surface == Surface::Plane {
            0
        } else {
            self.mesh.surfaces.push(surface.clone());
            self.mesh.surfaces.len() as u32 - 1
        };
        for triangle in triangles {
            let corners = triangle.map(|corner| shell.points[corner]);
            // A corner that is only the best fit to a mitre has bent its triangles.
            let holds = |plane: &Plane| {
                corners
                    .iter()
                    .all(|&it| plane.distance(it).abs() <= shell.resolution)
            };
            let plane = match plane.filter(holds) {
                Some(plane) if faces_away(shell, triangle, plane.normal) => plane.flipped(),
                Some(plane) => plane,
                None => Plane::of_triangle(corners),
            };
            self.mesh.facets.push(MeshFacet {
                plane,
                surface: number,
            });
            self.mesh.polygons.push(triangle.map(|corner| {
                *self.numbers.entry(corner).or_insert_with(|| {
                    self.mesh.points.push(shell.points[corner]);
                    self.mesh.points.len() as u32 - 1
                })
            }));
        }
    }
}
