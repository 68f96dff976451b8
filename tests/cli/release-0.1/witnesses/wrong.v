(* Applied to the two sides of wrong, this ends with different probabilities. *)
Definition wrong_context : val :=
  λ: "x", if: "x" = #1 then #() else (rec: "loop" <> := "loop" #()) #().
