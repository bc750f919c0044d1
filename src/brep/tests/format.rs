use super::*;

fn sample() -> Brep {
    let builder = ComplexBuilder::voxels(
        2,
        |[x, y, z]| if y + z == 0 { 1 + x as u32 } else { VOID.0 },
    );
    let motion = random_motion(&mut fastrand::Rng::with_seed(1));
    builder
        .wire(&[[0, 0, 0], [-1, 0, 0]])
        .isolated([5, 5, 5])
        .placed(motion)
        .brep()
}

#[test]
fn nothing_is_lost() {
    for brep in [sample(), ComplexBuilder::new().brep()] {
        let read = Brep::from_bytes(&brep.to_bytes()).unwrap();
        assert_eq!(read, brep);
        assert_eq!(read.measures(), brep.measures());
        assert_eq!(read.to_bytes(), brep.to_bytes());
    }
}

#[test]
fn the_layout_is_as_documented() {
    let complex = Complex {
        points: vec![Vec3::new(1.0, 0.0, 0.0)],
        isolated_vertices: vec![IsolatedVertex {
            point: 0,
            tags: vec!["a".into()],
        }],
        ..Complex::default()
    };
    let header = b"GBREP\r\n\x1a\x01\0\0\0\x01\0\0\0";
    let body = [
        header,
        &1f64.to_le_bytes()[..],
        &[0; 16 + 4 * 4],
        &[0, 0, 0, 1, 0, 1, 1, b'a'],
    ]
    .concat();
    assert_eq!(
        Brep::assemble(complex).to_bytes(),
        [&body[..], blake3::hash(&body).as_bytes()].concat()
    );
}

#[test]
fn other_formats_and_later_versions_are_named() {
    assert_eq!(Brep::from_bytes(b"solid cube"), Err(FormatError::NotGbrep));
    let mut bytes = sample().to_bytes();
    bytes[8] = 7;
    assert!(
        Brep::from_bytes(&bytes)
            .unwrap_err()
            .to_string()
            .contains("version 7")
    );
}

#[test]
fn any_changed_or_missing_byte_is_an_error() {
    let bytes = sample().to_bytes();
    for index in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[index] ^= 1;
        assert!(Brep::from_bytes(&changed).is_err() && Brep::from_bytes(&bytes[..index]).is_err());
    }
}

#[test]
fn wrong_contents_under_a_right_checksum_are_refused_or_usable() {
    let bytes = sample().to_bytes();
    let mut refused = 0;
    for index in 0..bytes.len() - 32 {
        let mut changed = bytes[..bytes.len() - 32].to_vec();
        changed[index] = 0xff;
        changed.extend(*blake3::hash(&changed).as_bytes());
        match Brep::from_bytes(&changed) {
            Ok(brep) => assert_eq!(brep.measures().triangles, 22),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 22 * 16);
}

#[test]
fn a_file_of_many_chunks_round_trips() {
    let brep = ComplexBuilder::voxels(16, |[x, y, z]| 1 + (x + y + z) as u32 % 2).brep();
    let bytes = brep.to_bytes();
    assert!(bytes.len() > 1 << 19, "{}", bytes.len());
    assert_eq!(Brep::from_bytes(&bytes).unwrap(), brep);
}
