//! Shrinks a spiral of uncertain points to a kernel: `cargo run --example expected_hull`.

use stochkernel::{Model, exp_kernel};

fn main() -> stochkernel::Result<()> {
    let turn = |i: u32| f64::from(i).sin_cos();
    let points: Vec<f64> = (0..100_000)
        .flat_map(|i| [turn(i).0, turn(i).1].map(|x| x * f64::from(i).sqrt()))
        .collect();
    let model = Model::existential(2, &points, &[0.3])?;
    let kernel = exp_kernel(&model, 0.01)?;

    let (exact, quick) = (model.expected_width(&[1.0, 0.0])?, kernel.expected_width(&[1.0, 0.0])?);
    assert!(0.99 * exact <= quick && quick <= exact);
    println!("{} points keep {quick:.2} of the width {exact:.2}", kernel.len());
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
