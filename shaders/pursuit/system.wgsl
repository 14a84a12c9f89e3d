// Where a pursuit's numbers are. An invocation does one task for one trial, and trials lie side by side in memory.
//
// The blocks of the pattern go column after column, each column starting with its diagonal. The factor
// K = U D⁻¹ Uᵀ keeps D⁻¹ on the diagonal and U below it.

struct Params {
    // The first workgroup of this dispatch, and a zero that no compiler can see through.
    first: u32,
    zero: u32,
    // The tasks: nodes, blocks, readings or workers. What a shader does with them may depend on `action`.
    start: u32,
    end: u32,
    action: u32,
    // The trials; and their factors, of which there is one if all read the same buses.
    trials: u32,
    factors: u32,
    // Which of a trial's sizes is being pursued, and how many atoms have been taken.
    round: u32,
    step: u32,
    // Without the ground, whose node and block come last.
    nodes: u32,
    blocks: u32,
    levels: u32,
    atoms: u32,
    // Where the records of blocks and of atoms start in `table`. Those of the nodes come first.
    block_table: u32,
    atom_table: u32,
    // The words of a trial in `data`: its sizes, and then a node and a number for each reading.
    rounds: u32,
    trial_words: u32,
    // The words of an answer in `reply`, and where the trials' lists start there.
    answer_words: u32,
    lists: u32,
    // The most contenders that are settled here.
    capacity: u32,
    // Whether the PMUs are exact, and the most by which the CPU's rounding moves a score.
    is_exact: u32,
    band: f32,
    // The goal. `enough` and `least_score` are negative if it has none.
    most_atoms: u32,
    recursive: u32,
    enough: f32,
    least_score: f32,
}

@group(0) @binding(4) var<storage, read_write> factor: array<Real>;
// K⁻¹ on the pattern, and after it each trial's scratch.
@group(0) @binding(5) var<storage, read_write> inverse: array<Real>;
// Vectors D⁻¹ z, where z is a side after the forward solve: the readings' and one more.
@group(0) @binding(6) var<storage, read_write> forwarded: array<Real>;
// Solutions: the residual, the direction of each atom taken, and a correction.
@group(0) @binding(7) var<storage, read_write> solutions: array<Real>;

// Loops over all nodes or atoms are dealt out to this many invocations for each trial.
const WORKERS = 32u;
// The most atoms of a pursuit here.
const MOST_ATOMS = 16u;
// The actions of a solve: its side is the readings or the last atom, or what its solution has left of that side.
const OF_ATOM = 1u;
const REFINING = 2u;
// Sums in the scratch, of which each worker has a part.
const ENERGY = 0u;
const TRACE = 1u;
const OUTSIDE = 2u;
const ALONG = 3u;
const FLOOR = 4u;
const SUMS = 5u;
// The words of an answer. Its atoms are followed by two words for each energy, and by a bit for each atom that tied.
const STATUS = 0u;
const CONTENDERS = 1u;
const TAKEN = 2u;
const ATOMS = 3u;
// Its status.
const RUNNING = 0u;
const DONE = 1u;
const TOO_CLOSE = 2u;
const BAD_PIVOT = 3u;

var<private> trial: u32;
var<private> task: u32;

// Whether the invocation has work, among `count` trials or factors.
fn take_task(id: vec3u, count: u32) -> bool {
    let place = params.first * LANES + id.x;
    trial = place % count;
    task = params.start + place / count;
    return task < params.end;
}

fn answer(word: u32) -> u32 {
    return 1u + (trial * params.rounds + params.round) * params.answer_words + word;
}

fn is_running() -> bool {
    return atomicLoad(&reply[answer(STATUS)]) == RUNNING;
}

fn taken(step: u32) -> u32 {
    return atomicLoad(&reply[answer(ATOMS + step)]);
}

// A trial's list holds each node's place among its readings, from 1, and then its contenders.
fn listed(place: u32) -> u32 {
    return params.lists + place * params.trials + trial;
}

// The host sends each number as three f32 that add up to it.
fn table_number(at: u32) -> Real {
    return real(bitcast<vec3f>(vec3u(table[at], table[at + 1u], table[at + 2u])));
}

// The records of `table`; see src/compute/gpu/system.rs.
fn diagonal_of(node: u32) -> u32 { return table[3u + 5u * node]; }
fn level_of(node: u32) -> u32 { return table[4u + 5u * node]; }
fn variance_at(node: u32) -> Real { return table_number(5u + 5u * node); }
fn row_of(block: u32) -> u32 { return table[params.block_table + 10u * block]; }
fn column_of(block: u32) -> u32 { return table[params.block_table + 10u * block + 1u]; }
fn first_term(block: u32) -> u32 { return table[params.block_table + 10u * block + 2u]; }
fn first_partner(block: u32) -> u32 { return table[params.block_table + 10u * block + 3u]; }
fn ends_of(atom: u32) -> vec2u { return vec2u(table[params.atom_table + 3u * atom], table[params.atom_table + 3u * atom + 1u]); }
fn block_of(atom: u32) -> u32 { return table[params.atom_table + 3u * atom + 2u]; }

// The weight W at a node, and the reading r there.
struct Reading {
    weight: Real,
    change: Real,
}

fn reading_at(node: u32) -> Reading {
    let place = atomicLoad(&reply[listed(node)]);
    let own = trial * params.trial_words;
    if place == 0u || place > data[own + params.round] {
        return Reading();
    }
    let at = own + params.rounds + 4u * place - 3u;
    return Reading(table_number(0u), real(bitcast<vec3f>(vec3u(data[at], data[at + 1u], data[at + 2u]))));
}

// A block of K.
fn given(block: u32) -> Block {
    let at = params.block_table + 10u * block + 4u;
    var value = Block(Pair(Real(), table_number(at)), Pair(table_number(at + 3u), Real()));
    let node = row_of(block);
    if node == column_of(block) {
        value.mu.mu = variance_at(node);
        value.x.x = -reading_at(node).weight;
    }
    return value;
}

fn block_places(block: u32) -> vec4u {
    return (4u * block + vec4u(0u, 1u, 2u, 3u)) * params.factors + trial % params.factors;
}

fn factor_at(block: u32) -> Block {
    let at = block_places(block);
    return Block(Pair(factor[at.x], factor[at.y]), Pair(factor[at.z], factor[at.w]));
}

fn inverse_at(block: u32) -> Block {
    let at = block_places(block);
    return Block(Pair(inverse[at.x], inverse[at.y]), Pair(inverse[at.z], inverse[at.w]));
}

fn pair_places(vector: u32, node: u32) -> vec2u {
    return (2u * (vector * params.nodes + node) + vec2u(0u, 1u)) * params.trials + trial;
}

fn forwarded_at(vector: u32, node: u32) -> Pair {
    let at = pair_places(vector, node);
    return Pair(forwarded[at.x], forwarded[at.y]);
}

fn solution_at(vector: u32, node: u32) -> Pair {
    let at = pair_places(vector, node);
    return Pair(solutions[at.x], solutions[at.y]);
}

fn set_solution(vector: u32, node: u32, value: Pair) {
    let at = pair_places(vector, node);
    solutions[at.x] = value.mu;
    solutions[at.y] = value.x;
}

// [μ, x + r] of the residual.
fn residual_at(node: u32) -> Pair {
    let solved = solution_at(0u, node);
    return Pair(solved.mu, add(solved.x, reading_at(node).change));
}

// One node's part in the product of two whitened vectors: Σ μ μ' + W (x + r) (x' + r').
fn white_product(node: u32, a: Pair, b: Pair) -> Real {
    let weight = select(reading_at(node).weight, Real(), params.is_exact == 1u);
    return product(Pair(multiply(variance_at(node), a.mu), multiply(weight, a.x)), b);
}

// mᵀ μ of a solution.
fn correlation(vector: u32, atom: u32) -> Real {
    let ends = ends_of(atom);
    let first = select(solutions[pair_places(vector, ends.x % params.nodes).x], Real(), ends.x == params.nodes);
    let second = select(solutions[pair_places(vector, ends.y % params.nodes).x], Real(), ends.y == params.nodes);
    return add(first, -second);
}

// The scratch holds the sums; for each atom taken 1 / ‖q‖² and qᵀr / ‖q‖²; for each contender its score, that score's
// relative error and its total transfer; and for each worker a pair on each level.
fn scratch(place: u32) -> u32 { return 4u * params.blocks * params.factors + place * params.trials + trial; }
fn part_of(sum: u32, worker: u32) -> u32 { return scratch(sum * WORKERS + worker); }
fn of_step(step: u32, part: u32) -> u32 { return part_of(SUMS, 2u * step + part); }
fn of_contender(place: u32, part: u32) -> u32 { return of_step(params.most_atoms, 3u * place + part); }
fn on_path(node: u32, part: u32) -> u32 { return of_contender(params.capacity, 2u * (task * params.levels + level_of(node)) + part); }

fn total(sum: u32) -> Real {
    var value = Real();
    for (var worker = 0u; worker < WORKERS; worker++) {
        value = add(value, inverse[part_of(sum, worker)]);
    }
    return value;
}
