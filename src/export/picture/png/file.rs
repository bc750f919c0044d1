//! The PNG file: eight bits a channel, in sRGB, with opacity only if a pixel needs it.

use std::io::Write;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};

use super::Canvas;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The filter that stores each byte as its difference from the one above.
const UP: u8 = 2;

pub fn encode(canvas: &Canvas) -> Vec<u8> {
    let is_opaque = canvas.pixels.iter().all(|pixel| pixel[3] == u8::MAX);
    let (color_type, channels) = if is_opaque { (2, 3) } else { (6, 4) };
    let size = [canvas.width, canvas.height].map(|side| (side as u32).to_be_bytes());

    let mut filtered = Vec::with_capacity((channels * canvas.width + 1) * canvas.height);
    let mut above = vec![[0; 4]; canvas.width];
    for row in canvas.pixels.chunks(canvas.width) {
        filtered.push(UP);
        for (&pixel, above) in row.iter().zip(&mut above) {
            let pixel = unpremultiply(pixel);
            filtered
                .extend((0..channels).map(|channel| pixel[channel].wrapping_sub(above[channel])));
            *above = pixel;
        }
    }
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    let data = encoder
        .write_all(&filtered)
        .and_then(|()| encoder.finish())
        .expect("memory takes any bytes");

    let mut file = SIGNATURE.to_vec();
    let header = [size.as_flattened(), &[8, color_type, 0, 0, 0]].concat();
    for (kind, body) in [
        (b"IHDR", &header[..]),
        (b"sRGB", &[0]),
        (b"IDAT", &data),
        (b"IEND", &[]),
    ] {
        let mut check = Crc::new();
        check.update(kind);
        check.update(body);
        file.extend(
            [
                &(body.len() as u32).to_be_bytes(),
                kind,
                body,
                &check.sum().to_be_bytes(),
            ]
            .concat(),
        );
    }
    file
}

/// PNG's colours are not multiplied by their opacity.
fn unpremultiply(pixel @ [red, green, blue, opacity]: [u8; 4]) -> [u8; 4] {
    if opacity == 0 || opacity == u8::MAX {
        return pixel;
    }
    let whole = |channel: u8| (u32::from(channel) * 255 / u32::from(opacity)).min(255) as u8;
    [whole(red), whole(green), whole(blue), opacity]
}
