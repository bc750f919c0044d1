//! Collapses zero-length edges without changing a skin's topology.

use super::SkinTriangle;

const UNCLUSTERED: u32 = u32::MAX;

/// `clustered` lists `[cluster, point]`. Collapses what edges it can between points of one cluster,
/// and takes the lost triangles out of `skin` and the lost points out of `clustered`.
pub fn collapse_within_clusters(
    skin: &mut Vec<SkinTriangle>,
    point_count: usize,
    clustered: &mut Vec<[u32; 2]>,
) {
    let mut stars = Stars::new(skin, point_count, clustered);
    while stars.collapse_pass() {}
    let Stars {
        member_of,
        triangles_at,
        is_removed,
        ..
    } = stars;
    clustered.retain(|[_, point]| !triangles_at[member_of[*point as usize] as usize].is_empty());
    let mut is_removed = is_removed.into_iter();
    skin.retain(|_| is_removed.next() == Some(false));
}

/// The triangles around each clustered point.
struct Stars<'a> {
    skin: &'a mut [SkinTriangle],
    members: &'a [[u32; 2]],
    /// Each point's index in `members` and `triangles_at`.
    member_of: Vec<u32>,
    triangles_at: Vec<Vec<u32>>,
    is_removed: Vec<bool>,
}

impl<'a> Stars<'a> {
    fn new(skin: &'a mut [SkinTriangle], point_count: usize, members: &'a [[u32; 2]]) -> Self {
        let mut member_of = vec![UNCLUSTERED; point_count];
        (0..)
            .zip(members)
            .for_each(|(member, [_, point])| member_of[*point as usize] = member);
        let mut triangles_at = vec![Vec::new(); members.len()];
        for (index, triangle) in (0..).zip(skin.iter()) {
            for member in triangle.corners.map(|corner| member_of[corner as usize]) {
                if member != UNCLUSTERED {
                    triangles_at[member as usize].push(index);
                }
            }
        }
        Self {
            is_removed: vec![false; skin.len()],
            skin,
            members,
            member_of,
            triangles_at,
        }
    }

    /// Merges each point into a neighbour of its cluster, if it can. Returns whether any could.
    fn collapse_pass(&mut self) -> bool {
        // A point that has just grown waits for the next sweep. Else one star would roll up the
        // whole cluster, growing all the way.
        let mut has_grown = vec![false; self.members.len()];
        for (member, &[cluster, point]) in self.members.iter().enumerate() {
            if has_grown[member] {
                continue;
            }
            let link = self.link(point);
            let mut partners: Vec<u32> = link
                .iter()
                .map(|side| side[0])
                .filter(|&other| self.cluster_of(other) == Some(cluster))
                .collect();
            partners.sort_by_key(|&other| self.star(other).len());
            if let Some(partner) = partners
                .into_iter()
                .find(|&other| self.meets_link_condition(&link, other))
            {
                self.merge(point, partner);
                has_grown[self.member_of[partner as usize] as usize] = true;
            }
        }
        has_grown.contains(&true)
    }

    fn cluster_of(&self, point: u32) -> Option<u32> {
        self.members
            .get(self.member_of[point as usize] as usize)
            .map(|member| member[0])
    }

    fn star(&self, point: u32) -> &[u32] {
        &self.triangles_at[self.member_of[point as usize] as usize]
    }

    /// The link of `point`: the opposite edge of each incident triangle, sorted.
    fn link(&self, point: u32) -> Vec<[u32; 2]> {
        let far_side = |&triangle: &u32| match self.skin[triangle as usize].corners {
            [corner, from, to] | [to, corner, from] | [from, to, corner] if corner == point => {
                Some([from, to])
            }
            _ => None,
        };
        let mut link: Vec<[u32; 2]> = self.star(point).iter().filter_map(far_side).collect();
        link.sort_unstable();
        link
    }

    /// The link condition: the edge to `partner` has two triangles, and its ends have nothing in
    /// common but the tips of those.
    fn meets_link_condition(&self, link: &[[u32; 2]], partner: u32) -> bool {
        let mut tips = link
            .iter()
            .filter(|side| side.contains(&partner))
            .map(|side| side[0] ^ side[1] ^ partner);
        let (Some(left), Some(right), None) = (tips.next(), tips.next(), tips.next()) else {
            return false;
        };
        let other_link = self.link(partner);
        let is_shared = |corner: u32| link.binary_search_by_key(&corner, |side| side[0]).is_ok();
        let joins_tips =
            |link: &[[u32; 2]]| link.contains(&[left, right]) || link.contains(&[right, left]);
        left != right
            && other_link
                .iter()
                .all(|&[corner, _]| corner == left || corner == right || !is_shared(corner))
            && !(joins_tips(link) && joins_tips(&other_link))
    }

    fn merge(&mut self, point: u32, partner: u32) {
        let star = std::mem::take(&mut self.triangles_at[self.member_of[point as usize] as usize]);
        for triangle in star {
            let corners = &mut self.skin[triangle as usize].corners;
            if corners.contains(&partner) {
                self.is_removed[triangle as usize] = true;
                for corner in *corners {
                    if let Some(star) = self
                        .triangles_at
                        .get_mut(self.member_of[corner as usize] as usize)
                    {
                        star.retain(|&other| other != triangle);
                    }
                }
            } else {
                *corners = corners.map(|corner| if corner == point { partner } else { corner });
                self.triangles_at[self.member_of[partner as usize] as usize].push(triangle);
            }
        }
    }
}
