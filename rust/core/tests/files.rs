#![cfg(feature = "json")]

use stochkernel::{Basis, PointKernel, eps_kernel};

/// Saved by the Python package, for a triangle whose corners have chances 1, 1/2 and 1/4.
const SAVED: &str = include_str!("v1-points.json");
/// The same in the current version, with an atol and a crs.
const CURRENT: &str = include_str!("v2-points.json");

#[test]
fn reads_what_python_saved() {
    let kernel = PointKernel::from_json(SAVED).unwrap();
    assert_eq!(kernel.guarantee().basis, Basis::Proved);
    assert_eq!((kernel.guarantee().atol, kernel.crs()), (None, None));
    assert!((kernel.expected_width(&[1.0, 0.0]).unwrap() - 2.0).abs() < 1e-9);
    assert_eq!(kernel.expected_width(&[0.0, 1.0]), Ok(0.75));
}

#[test]
fn writes_the_same_fields_as_python() {
    let value = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(value(&PointKernel::from_json(CURRENT).unwrap().to_json()), value(CURRENT));
}

#[test]
fn a_file_keeps_every_bit() {
    let points: Vec<f64> = (0..300).map(|i| f64::from(i * i).sin() * 1e-7).collect();
    let kernel = eps_kernel(3, &points, 0.01).unwrap();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("kernel.json");
    kernel.save(&path).unwrap();
    let loaded = PointKernel::load(&path).unwrap();
    assert_eq!(loaded.points(), kernel.points());
    assert_eq!((loaded.indices(), loaded.guarantee()), (kernel.indices(), kernel.guarantee()));
}

#[test]
fn bad_files_name_their_fault() {
    let message = |text: &str| PointKernel::from_json(text).unwrap_err().to_string();
    assert!(message(&SAVED[..SAVED.len() / 2]).contains("truncated"));
    assert!(message("x,y\n1,2").contains("not a stochkernel"));
    assert!(message(&SAVED.replace("\"version\": 1", "\"version\": 3")).contains("newer"));
    assert!(message(&SAVED.replace("\"points\"", "\"quantile\"")).contains("quantile"));
    assert!(message(&SAVED.replace("\"origin\": [", "\"origin\": [1, ")).contains("length"));
    assert!((0..SAVED.trim().len()).all(|end| PointKernel::from_json(&SAVED[..end]).is_err()));
}
