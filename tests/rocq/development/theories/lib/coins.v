From clutch Require Export clutch.

Definition toss_on : val := λ: "tape", (rand("tape") #1) = #1.
Definition toss : expr := toss_on #().
Definition forever : expr := (rec: "spin" <> := "spin" #()) #().
