//! Well-typed functions of Clutch for what a `.flip` context has built in. Clutch's typing rules have no bitwise
//! operation on integers, and its `=` is stuck on compound values.

use crate::core::Binary;
use crate::types::Type;

/// A function of two arguments, and the name that suits it.
pub struct Helper {
    pub name: &'static str,
    pub text: String,
}

/// Bit by bit, in two's complement: `≫` rounds down, and so ends at 0 or -1.
pub fn bitwise(operator: Binary) -> Option<Helper> {
    let (name, on_zeros, on_ones, bit) = match operator {
        Binary::And => ("land", "#0", r#""b""#, r#""x" * "y""#),
        Binary::Or => ("lor", r#""b""#, "#(-1)", r#""x" + "y" - "x" * "y""#),
        Binary::Xor => ("lxor", r#""b""#, r#"#(-1) - "b""#, r#"("x" + "y") `rem` #2"#),
        _ => return None,
    };
    let text = format!(
        r#"rec: "go" "a" "b" :=
  if: "a" = #0 then {on_zeros} else if: "a" = #(-1) then {on_ones} else
  let: "x" := "a" - #2 * ("a" ≫ #1) in
  let: "y" := "b" - #2 * ("b" ≫ #1) in
  #2 * "go" ("a" ≫ #1) ("b" ≫ #1) + ({bit})"#
    );
    Some(Helper { name, text })
}

/// Equality at `ty`, if that is plain data.
pub fn equality(ty: &Type) -> Option<Helper> {
    let text = format!(r#"λ: "a" "b", {}"#, equal(r#""a""#, r#""b""#, ty, 0, 0)?);
    Some(Helper { name: "equal", text })
}

/// Compares `a` and `b`, inside so many recursive types and sums.
fn equal(a: &str, b: &str, ty: &Type, binders: u32, sums: u32) -> Option<String> {
    let part = |a: &str, b: &str, ty, binders, sums| crate::deep(|| equal(a, b, ty, binders, sums));
    Some(match ty {
        Type::Unit | Type::Bool | Type::Nat | Type::Int | Type::Ref(_) => format!("({a} = {b})"),
        Type::Pair(first, second) => {
            let first = part(&format!("(Fst {a})"), &format!("(Fst {b})"), first, binders, sums)?;
            format!(
                "({first} && {})",
                part(&format!("(Snd {a})"), &format!("(Snd {b})"), second, binders, sums)?
            )
        }
        Type::Sum(left, right) => {
            let (x, y) = (format!(r#""x{sums}""#), format!(r#""y{sums}""#));
            let (left, right) =
                (part(&x, &y, left, binders, sums + 1)?, part(&x, &y, right, binders, sums + 1)?);
            format!(
                "(match: {a} with\n  | InjL {x} => match: {b} with InjL {y} => {left} | InjR <> => #false end\n  \
                | InjR {x} => match: {b} with InjL <> => #false | InjR {y} => {right} end\n  end)"
            )
        }
        Type::Mu(_, body) => {
            let body = part(r#"(rec_unfold "a")"#, r#"(rec_unfold "b")"#, body, binders + 1, sums)?;
            format!(r#"((rec: "go{binders}" "a" "b" := {body}) {a} {b})"#)
        }
        Type::Bound(index) => format!(r#"("go{}" {a} {b})"#, binders.checked_sub(index + 1)?),
        _ => return None,
    })
}
