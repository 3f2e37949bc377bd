/**
 * What the server says, as far as the console reads it. docs/api.md describes it all.
 *
 * @typedef {number | unknown[]} Value A number, or nested lists of them.
 * @typedef {Record<string, Value>} Values
 * @typedef {Record<string, number>} Limits The worst acceptable value of some objectives.
 *
 * @typedef {object} Block A variable, parameter or derived quantity, of any shape.
 * @property {string} name
 * @property {string} unit
 * @property {string[]} over
 * @property {number[]} shape
 *
 * @typedef {object} VariableTraits
 * @property {"real" | "integer" | "binary" | "choice" | "permutation"} kind
 * @property {number} start Its first column.
 * @property {(string | number)[] | null} choices
 *
 * @typedef {object} Formulas
 * @property {Record<string, {over?: string[], value: Value}>} [data]
 * @property {Record<string, {permutation?: string}>} variables
 *
 * @typedef {object} Server
 * @property {"steer" | "watch"} role
 * @property {string | null} notice
 * @property {string | null} demo_stream
 * @property {{max_upload_bytes: number}} limits
 *
 * @typedef {object} Definition
 * @property {string} name
 * @property {string} description
 * @property {string} origin
 * @property {string | null} suite
 * @property {number} n_variables
 * @property {number} n_objectives
 * @property {boolean} has_true_front
 * @property {{name: string, unit: string, maximize: boolean}[]} objectives
 * @property {{name: string, unit: string, lower: number, upper: number}[]} variables
 * @property {string[]} constraints
 * @property {Values} parameters
 * @property {Record<string, string>} units
 * @property {Record<string, {size: number, labels: string[] | null}>} dimensions
 * @property {(Block & VariableTraits)[]} blocks
 * @property {Block[]} outputs
 * @property {(Block & {next: string | null})[]} parameter_blocks
 * @property {Formulas | null} [formulas] The console puts the run's document here.
 *
 * @typedef {object} Schema JSON Schema.
 * @property {string} [type]
 * @property {string} [title]
 * @property {string} [description]
 * @property {unknown[]} [enum]
 * @property {Schema[]} [anyOf]
 * @property {Record<string, Schema>} [properties]
 *
 * @typedef {object} Kind An algorithm or a restart strategy.
 * @property {string} name
 * @property {string} title
 * @property {string} summary
 * @property {Record<string, unknown>} settings
 * @property {Schema} settings_schema
 *
 * @typedef {object} AlgorithmTraits
 * @property {boolean} default
 * @property {number | null} max_reference_points
 * @property {string} why_limited
 * @property {string | {name: string}} on_problem_change
 * @property {string | {name: string}} on_preference_change
 *
 * @typedef {Kind & AlgorithmTraits} Algorithm
 *
 * @typedef {object} Run
 * @property {string} id
 * @property {string} name
 * @property {"running" | "settled" | "paused" | "failed"} status
 * @property {string | null} error
 * @property {string} problem
 * @property {string} algorithm
 * @property {string | null} stream
 * @property {number} revision
 * @property {Values} parameters
 * @property {number[][]} reference_points
 * @property {number} generation
 * @property {boolean | null} feasible
 * @property {string[]} undefined
 * @property {number[][] | null} relative_points
 * @property {Limits} limits
 * @property {{min_gain: number} | null} decide
 * @property {number | null} decision
 * @property {number | null} max_input_age
 * @property {boolean} stale
 * @property {string | null} source_run
 *
 * @typedef {object} Frame
 * @property {number} revision
 * @property {number} generation
 * @property {number} evaluations
 * @property {boolean} settled
 * @property {number} time
 * @property {Values} parameters
 * @property {number[][]} reference_points
 * @property {number[][]} objectives
 * @property {number[][]} [variables] A socket leaves these two out of a very large frame.
 * @property {number[][]} [constraints]
 * @property {Values} [outputs] Only over HTTP: for each name, an entry for each solution.
 * @property {[number, number][] | null} ranges Of the whole front.
 * @property {number[][] | null} relative_points
 * @property {Limits} limits
 * @property {string} method
 * @property {boolean} optimal
 * @property {string[]} conflicts
 * @property {string[]} undefined
 * @property {boolean} feasible
 * @property {number | null} least_violation
 * @property {number} dropped
 * @property {boolean[]} reached
 * @property {boolean[]} attainable
 * @property {number[]} recommended
 *
 * @typedef {object} Results
 * @property {number[]} objectives
 * @property {number[]} constraints
 * @property {Record<string, Value | string>} values
 *
 * @typedef {Results & {variables: number[], index: number | null, explanation?: Explanation}} Solution
 *
 * @typedef {object} Explanation
 * @property {unknown[]} wishes
 * @property {unknown[]} trade_offs
 * @property {{name: string, kind: string}[]} binding
 * @property {string[]} sentences On wishes, then on trade-offs, then on the rest.
 *
 * @typedef {Results & {feasible: boolean, gain: number | null, error?: string}} Judgement
 *
 * @typedef {{id: number, time: number, by: string, note: string}} Decided
 * @typedef {Decided & {solution: Solution, next: Values, now: Judgement}} Decision
 *
 * @typedef {object} Pin
 * @property {string | number} id
 * @property {string} label
 * @property {number} generation
 * @property {Values} parameters
 * @property {Solution | null} solution
 * @property {Judgement} [now]
 *
 * @typedef {object} StoredFront
 * @property {number} generation
 * @property {number} time
 * @property {Values} parameters
 * @property {number[][]} reference_points
 *
 * @typedef {object} History
 * @property {StoredFront[]} entries Newest first.
 * @property {string | number | null} next
 * @property {{fronts: number}} dropped
 *
 * @typedef {object} Quality
 * @property {"igd" | "hypervolume"} indicator
 * @property {{generation: number, value: number | null}[]} series
 * @property {number} pending
 *
 * @typedef {object} Stream
 * @property {string} name
 * @property {string[]} runs
 * @property {{values: Values, used?: boolean, refused?: Record<string, string>} | null} last_event
 * @property {string[]} parameters Those of its runs.
 * @property {number | null} age
 * @property {number | null} interval
 * @property {number} events
 * @property {number} ignored
 * @property {number} records
 * @property {number} rejected
 *
 * @typedef {{runs: Run[], streams: Stream[], notice: string | null}} Overview
 *
 * @typedef {{detail: string, field?: string, formula?: string, column?: number}} Problem
 *
 * @typedef {{text: string, files: Record<string, string>}} ProblemFiles Files are in base64.
 *
 * @typedef {object} ReadProblem
 * @property {string} text
 * @property {Definition} definition
 * @property {{name: string, file: string, column: string | null, shape: number[], first: (number | string)[]}[]} tables
 * @property {string[]} notes
 *
 * @typedef {object} Rows A page of a table's rows.
 * @property {number} total
 * @property {number} start
 * @property {{line: number, label: string, values: Values}[]} rows
 * @property {Record<string, string>} columns
 * @property {string[]} unused
 * @property {string[]} notes
 * @property {number} skipped
 * @property {string | null} horizon
 *
 * @typedef {{points: number[][], relative: boolean}} Wishes
 * @typedef {({type: "reference_points"} & Wishes)
 *   | {type: "parameters", values: Values}
 *   | {type: "limits", limits: Limits}} Steer
 */

export {};
