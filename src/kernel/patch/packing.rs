//! Corners as bytes: a width, then numbers of that width. Varints would take several times as long.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

use super::FaceCorner;
use crate::kernel::scene::PlaneId;

const FIELDS: usize = 5;

pub fn serialize<S: Serializer>(corners: &[FaceCorner], serializer: S) -> Result<S::Ok, S::Error> {
    let all_bits = corners
        .iter()
        .flat_map(fields)
        .fold(0, |all, field| all | field);
    serializer.serialize_bytes(&if all_bits <= u16::MAX.into() {
        pack::<2>(corners)
    } else {
        pack::<4>(corners)
    })
}

pub fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<FaceCorner>, D::Error> {
    let corners = match <&[u8]>::deserialize(deserializer)? {
        [2, bytes @ ..] => unpack::<2>(bytes),
        [4, bytes @ ..] => unpack::<4>(bytes),
        _ => None,
    };
    corners.ok_or_else(|| D::Error::custom("malformed corners"))
}

fn fields(
    &FaceCorner {
        plane,
        label,
        point,
        incoming,
        outgoing,
    }: &FaceCorner,
) -> [u32; FIELDS] {
    [plane.0, label, point, incoming.0, outgoing.0]
}

fn pack<const WIDTH: usize>(corners: &[FaceCorner]) -> Vec<u8> {
    let mut bytes = vec![WIDTH as u8; 1 + corners.len() * FIELDS * WIDTH];
    let (records, _) = bytes[1..]
        .as_chunks_mut::<WIDTH>()
        .0
        .as_chunks_mut::<FIELDS>();
    for (record, corner) in records.iter_mut().zip(corners) {
        for (bytes, field) in record.iter_mut().zip(fields(corner)) {
            bytes.copy_from_slice(&field.to_le_bytes()[..WIDTH]);
        }
    }
    bytes
}

fn unpack<const WIDTH: usize>(bytes: &[u8]) -> Option<Vec<FaceCorner>> {
    let (numbers, []) = bytes.as_chunks::<WIDTH>() else {
        return None;
    };
    let (records, []) = numbers.as_chunks::<FIELDS>() else {
        return None;
    };
    let corner = |record: &[[u8; WIDTH]; FIELDS]| {
        let field = |index: usize| {
            record[index]
                .iter()
                .rfold(0, |high, &byte| high << 8 | u32::from(byte))
        };
        FaceCorner {
            plane: PlaneId(field(0)),
            label: field(1),
            point: field(2),
            incoming: PlaneId(field(3)),
            outgoing: PlaneId(field(4)),
        }
    };
    Some(records.iter().map(corner).collect())
}

#[cfg(test)]
mod tests {
    use super::super::CellPatch;
    use super::*;

    #[test]
    fn corners_of_either_width_round_trip() {
        for point in [0, 65_535, 65_536, u32::MAX] {
            let corners = vec![
                FaceCorner {
                    plane: PlaneId(1),
                    label: 300,
                    point,
                    incoming: PlaneId(4),
                    outgoing: PlaneId(5),
                },
                FaceCorner::default(),
            ];
            let bytes = postcard::to_stdvec(&CellPatch {
                corners: corners.clone(),
                ..CellPatch::default()
            })
            .unwrap();
            assert_eq!(
                postcard::from_bytes::<CellPatch>(&bytes).unwrap().corners,
                corners
            );
        }
        assert_eq!(unpack::<2>(&[0; 12]), None);
    }
}
