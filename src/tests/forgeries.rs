//! Each condition of a proof is needed: without it, a composite would pass.

use crate::instruments::fault::{Fault, with_fault};
use crate::proof::{Condition, Proof, Step};
use crate::{Error, Number, PrimalityTest, Verdict};

#[test]
fn dropping_any_one_condition_lets_a_forgery_through() {
    let one_step = |[n, q, a]: [u64; 3]| Proof {
        number: n.into(),
        steps: vec![Step { n: n.into(), q: q.into(), a: a.into() }],
    };
    let above_a_word = Number::power_of_two(64).plus(&1.into()).times(&3.into());
    for (condition, forgery, reason) in [
        (Condition::Divides, one_step([341, 23, 2]), "step 1: Q does not divide"),
        (Condition::Large, one_step([341, 5, 2]), "step 1: Q is not above"),
        (Condition::Fermat, one_step([15, 7, 3]), "step 1: A^(N-1) is not 1"),
        (Condition::Coprime, one_step([15, 7, 4]), "shares a factor"),
        (Condition::EndIsPrime, one_step([341, 170, 2]), "step 1: Q is not prime"),
        (Condition::EndIsSmall, Proof { number: above_a_word, steps: vec![] }, "no step proves it"),
    ] {
        assert!(
            !PrimalityTest::new().test_from_seed(forgery.number(), &[7; 16]).unwrap().is_prime()
        );
        let verify = || PrimalityTest::new().verify(&forgery);
        assert!(
            matches!(verify(), Err(Error::InvalidProof(text)) if text.contains(reason)),
            "{condition:?}"
        );
        assert_eq!(
            with_fault(Fault::Waived(condition), verify),
            Ok(Verdict::Prime),
            "{condition:?}"
        );
    }
}
