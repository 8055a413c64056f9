use super::Kernels;
use crate::testing::Random;
use crate::{Header, Quantizer, decoder::decode_stripe, encoder::encode_stripe};

#[test]
fn kernels_agree_on_any_input() {
    for seed in 0..200 {
        let run = |kernels: Kernels| {
            let mut random = Random::new(seed);
            let mut tile = [100, 1016, 32767].map(|limit| random.block(limit));
            let steps = Quantizer::from_quality(seed as f64 / 2.0).unwrap().plane_steps();
            let mut rgb = [0; 768];
            kernels.planes_to_rgb(&tile, &mut rgb, 48);
            let blocks = tile.map(|block| {
                let mut blocks = [block; 4];
                kernels.forward_dct(&mut blocks[0]);
                kernels.inverse_dct(&mut blocks[1]);
                kernels.dequantize(&mut blocks[2], &steps[0]);
                (kernels.quantize(&mut blocks[3], &steps[0]), blocks)
            });
            kernels.rgb_to_planes(&rgb, 48, &mut tile);
            (rgb, blocks, tile)
        };
        assert_eq!(run(Kernels::SCALAR), run(Kernels::fastest()));
    }
}

#[test]
fn stripes_agree_even_when_damaged() {
    let (mut random, header) = (Random::new(2), Header { width: 37, height: 20, quantizer: Quantizer::default() });
    let rgb: Vec<u8> = (0..37 * 20 * 3).map(|_| random.next() as u8).collect();
    let payload = encode_stripe(Kernels::SCALAR, &header, &rgb);
    assert_eq!(payload, encode_stripe(Kernels::fastest(), &header, &rgb));
    for at in 0..payload.len() {
        let mut damaged = payload.clone();
        damaged[at] ^= random.next() as u8;
        let run = |kernels| {
            let mut back = vec![0; rgb.len()];
            (decode_stripe(kernels, &header, &damaged, &mut back), back)
        };
        assert_eq!(run(Kernels::SCALAR), run(Kernels::fastest()));
    }
}
