use crate::search::{
    DetourWeights, Detours, Hmms, MatrixScores, Pruning, Stop, Transition, WordArc,
};

const TEXT: &str = "abcdefghij";
/// A pause, each letter, `Quiet` and `Sound`.
const STATES: usize = TEXT.len() + 3;

/// Follows `TEXT` through frames that are letters, `_` for silence or `?` for other speech.
fn follow(heard: &str, jump: f32, ends: Option<&[f32]>) -> Option<String> {
    let units = 0..=TEXT.len() as u16;
    let moves = |unit| {
        [0, 1].map(|to| Transition {
            unit,
            from: 0,
            to,
            weight: -0.1,
        })
    };
    let roots = units.clone().map(|unit| vec![!i32::from(unit)]).collect();
    let hmms = Hmms::new(roots, vec![], units.flat_map(moves).collect(), vec![0]).unwrap();
    let word = |token: u32| WordArc {
        from: token,
        to: token + 1,
        weight: 0.0,
        phones: vec![token as u16 + 1],
    };
    let arcs: Vec<_> = (0..TEXT.len() as u32).map(word).collect();
    let gaps: Vec<_> = (0..=TEXT.len() as u32).collect();
    let detours = Detours::new(&hmms, &arcs, 0.3, &gaps).unwrap();

    let names: Vec<char> = format!("_{TEXT}_?").chars().collect();
    let score = |frame: char, name: char| match name {
        _ if name == frame => 0.0,
        '?' => -4.0,
        _ => -10.0,
    };
    let values: Vec<f32> = heard
        .chars()
        .flat_map(|frame| names.iter().map(move |&name| score(frame, name)))
        .collect();
    let weights = DetourWeights {
        start: 0,
        quiet: -1.0,
        sound: jump,
        gaps: &[-1.0; TEXT.len() + 1],
        jumps: &[jump; 2 * TEXT.len() + 1],
        ends,
    };
    let mut scores = MatrixScores::new(&values, STATES).unwrap();
    let stops = detours
        .follow(&mut scores, &weights, Pruning::NONE)
        .unwrap()?;
    let name = |stop| match stop {
        Stop::Node(node) => names[detours.describe(node).0 as usize],
        Stop::Quiet(_) => '_',
        Stop::Sound(_) => '?',
    };
    Some(stops.into_iter().map(name).collect())
}

#[test]
fn omissions_insertions_and_repeats_are_followed() {
    for heard in [
        "aabbcc__dd",
        "aabb_iijj",
        "_???aabb_???cc",
        "aabbccddeeffgg_aabb",
    ] {
        assert_eq!(follow(heard, -1.0, None).unwrap(), heard);
    }
}

#[test]
fn without_detours_every_token_is_passed() {
    let mut ends = [f32::NEG_INFINITY; TEXT.len() + 1];
    ends[4] = 0.0;
    let strictly = |heard| follow(heard, f32::NEG_INFINITY, Some(&ends));
    assert_eq!(strictly("aa__dd").unwrap(), "aabcdd");
    assert_eq!(strictly("ad"), None);
}
