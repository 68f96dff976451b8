From casino Require Export coins.

(* Association lists, walked with no unfolding: these have no syntactic type. *)
Section table.
  Definition table : val := λ: <>, ref NONE.

  Local Definition search : val :=
    rec: "search" "rows" "key" :=
      let:m "row" := "rows" in
      let, ("k", "v", "rest") := "row" in
      if: "k" = "key" then SOME "v" else "search" "rest" "key".

  Definition find : val := λ: "t" "key", search !"t" "key".
  Definition enter : val := λ: "t" "key" "v", "t" <- SOME ("key", "v", !"t").
End table.
