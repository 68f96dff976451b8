//! A probe, its event and its source text are three accounts of one context. They have to agree.

use frontend::claim::{Relation, Statement};

use super::event::Event;
use super::executor::Executor;
use super::probe::{Generator, Probe};
use super::render;
use super::sampling::Effort;
use crate::budget::{Budget, Meter, Settings};
use crate::engine::{Compiled, Machine, Options, Sharing};
use crate::rng::Rng;

/// Pairs with no randomness that differ in many ways, at types with every constructor.
const PAIRS: &str = "
    def tick step = let n = ref 0 in fun () -> n := !n + step; !n
    def calls k = fun f g -> let a = f (tick k) in if k = 1 then (g a; f (tick 2)) else (f (tick 3); g a; a)
    refute callbacks : calls 1 equiv calls 2 : ((unit -> int) -> int) -> (int -> unit) -> int

    def cells k = let own = ref (fun x -> x + k) in (own, fun a b t -> a := !b + k; (!own !a, a = b, b))
    refute cells : cells 1 equiv cells 2 : ref (int -> int) * (ref int -> ref int -> tape -> int * bool * ref int)

    type stack = exists s. s * (int -> s -> s) * (s -> option (int * s)) * (s -> list (int * bool))
    def stack k : stack = pack ([], fun x s -> (x + k, x < k) :: s,
      fun s -> match s with | [] -> None | (x, _) :: rest -> Some (x, rest) end, fun s -> s)
    refute stack : stack 0 equiv stack 1 : stack

    type tree = mu t. nat + t * t
    type stream = mu s. unit -> int * s
    def rec grow n : tree = fold (if n <= 0 then inl 7 else inr (grow (n - 1), fold (inl 1)))
    def rec depth (t : tree) = match unfold t with | inl n -> n | inr (a, _) -> 1 + depth a end
    def rec from k n : stream = fold (fun () -> (n, from k (n + k)))
    def data k = fun t (s : stream) -> (grow (depth t % 5 + k), from k (fst (unfold s ())))
    refute data : data 0 equiv data 1 : tree -> stream -> tree * stream

    type user = (forall a. a -> (a -> a) -> a) -> (exists b. b * (b -> int)) -> forall c. list c -> c + int
    def user k : user = fun poly package -> unpack package as (start, read) in
      let n = poly @int (read start) (fun x -> x + k) in
      tfun c -> fun xs -> match xs with | [x] -> inl x | _ -> inr n end
    refute user : user 1 equiv user 2 : user

    def rec upto k n = if n <= 0 || n > 40 then [] else (n * k % 7) :: upto k (n - 1)
    refute lists : upto 2 equiv upto 3 : int -> list int
";

fn relations() -> Vec<Relation> {
    let document = frontend::load_text("pairs.flip", PAIRS, &[]).unwrap();
    let statements =
        document.claims().iter().map(|claim| claim.instances.as_ref().unwrap()[0].statement.clone());
    statements
        .filter_map(|each| if let Statement::Relation(relation) = each { Some(relation) } else { None })
        .collect()
}

#[test]
fn every_finding_is_a_well_typed_context_that_behaves_as_found() {
    let settings = Settings { budget: Budget::Samples(u64::MAX), ..Settings::default() };
    let meter = Meter::new(&settings, &|_| ());
    for (number, mut relation) in relations().into_iter().enumerate() {
        // With checks on, an ill-typed probe gets stuck, and does no harm.
        (relation.left, relation.right) = (relation.left.with_checks(), relation.right.with_checks());
        let (executor, rng) = (Executor::new(&relation, &meter).unwrap(), &mut Rng::new(7, number));
        let (mut probe, mut found) = (Probe::draft(&relation, 0).elaborate(None), 0);
        for round in 0..400 {
            let generator = Generator { rng, dictionary: &executor.dictionary };
            probe = match round % 8 {
                0 => Probe::draft(&relation, 2).elaborate(Some(generator)),
                7 => probe.simplified(round / 8 % 5, &[1], &executor.dictionary).next().unwrap_or(probe),
                _ => probe.mutated(generator, &[], &probe),
            };
            let ends = render::context(&relation, &probe, &Event::ends()).unwrap().0.closed;
            let case = executor.case(probe.clone(), 0, Sharing::default());
            let sample = executor.sample(&case, Effort { pairs: 1, work: 1 }, None, rng).unwrap();
            assert_eq!(sample.runs.stuck, [None, None], "{ends}");
            let Some(finding) = sample.finding.filter(|_| !sample.runs.drew && sample.runs.unresolved == 0)
            else {
                continue;
            };
            let (text, context) = render::context(&relation, &probe, &finding.event).unwrap();
            let ends = [&relation.left, &relation.right].map(|side| {
                let options = Options { optimise: false, ..Options::default() };
                let compiled = Compiled::new(&context.apply(side), &options).unwrap();
                Machine::new(settings.limits, settings.stop.clone()).run(&compiled).is_ok()
            });
            let side = finding.more_often;
            assert!(ends[side.index()] && !ends[side.other().index()], "{finding:?}\n{}", text.short);
            found += 1;
        }
        assert!(found > 40, "pair {number} differed on only {found} probes");
    }
}
