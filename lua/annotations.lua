---@meta layerlab
-- Completion for problem files and for require "layerlab". An editor reads this file; nothing runs it.
-- luacheck: allow defined top, no unused args, ignore 131 241

-- BEGIN what `make annotations` writes from layerlab/problem/schema/

---What a problem file returns: c u_t + a u_s + b u + div(v u - eps k u_s) = f.
---@class layerlab.Problem
---the velocity that carries the value of u; 0 if left out
---@field a? number|fun(s: number, t: number, eps: number, ...: number): number
---the reaction rate; 0 if left out
---@field b? number|fun(s: number, t: number, eps: number, ...: number): number
---the source; 0 if left out
---@field f? number|fun(s: number, t: number, eps: number, ...: number): number
---the capacity or retardation, above 0; 0 for no u_t; 1 if left out, or 0 with a storage
---@field c? number|fun(s: number, t: number, eps: number, ...: number): number
---the factor by which diffusion varies, 0 or more; 1 if left out
---@field k? number|fun(s: number, t: number, eps: number, ...: number): number
---the velocity that carries the mass of u; 0 if left out
---@field v? number|fun(s: number, t: number, eps: number, ...: number): number
---what a unit of volume holds; its derivative in t is in the equation
---@field storage? number|fun(s: number, t: number, eps: number, ...: number): number
---what flows toward larger s, besides (a + v) u - eps k u_s
---@field flux? number|fun(s: number, t: number, eps: number, ...: number): number
---the equation as text, in place of the terms: "u_t + V u_x = D u_xx"
---@field equation? string
---the numbers and functions that the equation names
---@field where? table<string, number|function>
---u at t = 0; for a steady problem, only a first guess
---@field phi? number|fun(s: number, eps: number): number
---u before t = 0, for probes with a delay; phi if left out
---@field history? number|fun(s: number, t: number, eps: number): number
---the condition at the left end
---@field left? layerlab.Boundary|number|fun(t: number, eps: number): number
---the condition at the right end
---@field right? layerlab.Boundary|number|fun(t: number, eps: number): number
---amounts and rates at points
---@field sources? layerlab.Source[]
---the true solution, for t > 0
---@field exact? number|fun(s: number, t: number, eps: number): number
---the final time
---@field T? number
---the diffusion coefficient; 1 if it is left out and k or flux is given
---@field eps? number
---the unknowns of a system, each with its own fields
---@field species? layerlab.Species[]
---a name for the one unknown, in place of u, in arguments and in outputs
---@field unknown? string
---numbers that change in time, such as the content of a tank
---@field odes? layerlab.Ode[]
---names for what u is elsewhere, or was earlier
---@field probes? table<string, layerlab.Probe>
---the shape, or the area of its cross-section; a slab if left out
---@field geometry? "slab"|"cylinder"|"sphere"|fun(s: number): number
---join the two ends
---@field periodic? boolean
---solve without u_t
---@field steady? boolean
---where phi jumps; found if left out
---@field d? number|number[]
---times at which the data jump; found if left out
---@field breaks? number|number[]
---the interval in s; { 0, 1 } if left out
---@field domain? number[]
---a title for tables and plots
---@field name? string
---names for s, t, u and the species in plots and tables
---@field labels? table<string, string>
---the method
---@field scheme? "tracked"|"fixed"|"adaptive"
---cells in s
---@field N? integer
---steps in t
---@field M? integer
---the error allowed, as a fraction of the size of u
---@field tol? number
---the lower bound on abs(a) in the mesh formula
---@field alpha? number
---gives the N + 1 nodes in x
---@field mesh? fun(N: integer, info: layerlab.MeshInfo): number[]
---gives the M + 1 levels, as fractions of T
---@field steps? fun(M: integer, info: layerlab.MeshInfo): number[]
---the weight of the new level in a step of fixed (default 1)
---@field theta? number
---the differences in s of fixed (default upwind)
---@field stencil? "upwind"|"central"|"midpoint"|"hybrid"|"fitted"|function
---functions that are called during a solve
---@field hooks? layerlab.Hooks

---One unknown of a system. All but `sources` and `exact` default to the problem's.
---@class layerlab.Species
---the velocity that carries the value of u; 0 if left out
---@field a? number|fun(s: number, t: number, eps: number, ...: number): number
---the reaction rate; 0 if left out
---@field b? number|fun(s: number, t: number, eps: number, ...: number): number
---the source; 0 if left out
---@field f? number|fun(s: number, t: number, eps: number, ...: number): number
---the capacity or retardation, above 0; 0 for no u_t; 1 if left out, or 0 with a storage
---@field c? number|fun(s: number, t: number, eps: number, ...: number): number
---the factor by which diffusion varies, 0 or more; 1 if left out
---@field k? number|fun(s: number, t: number, eps: number, ...: number): number
---the velocity that carries the mass of u; 0 if left out
---@field v? number|fun(s: number, t: number, eps: number, ...: number): number
---what a unit of volume holds; its derivative in t is in the equation
---@field storage? number|fun(s: number, t: number, eps: number, ...: number): number
---what flows toward larger s, besides (a + v) u - eps k u_s
---@field flux? number|fun(s: number, t: number, eps: number, ...: number): number
---the equation as text, in place of the terms: "u_t + V u_x = D u_xx"
---@field equation? string
---the numbers and functions that the equation names
---@field where? table<string, number|function>
---u at t = 0; for a steady problem, only a first guess
---@field phi? number|fun(s: number, eps: number): number
---u before t = 0, for probes with a delay; phi if left out
---@field history? number|fun(s: number, t: number, eps: number): number
---the condition at the left end
---@field left? layerlab.Boundary|number|fun(t: number, eps: number): number
---the condition at the right end
---@field right? layerlab.Boundary|number|fun(t: number, eps: number): number
---amounts and rates at points
---@field sources? layerlab.Source[]
---the true solution, for t > 0
---@field exact? number|fun(s: number, t: number, eps: number): number
---what the arguments of functions and the outputs call it
---@field name string
---the differences in s of fixed (default upwind)
---@field stencil? "upwind"|"central"|"midpoint"|"hybrid"|"fitted"|function

---A boundary condition: slope, flux or feed, or else p u + q u_s = g.
---@class layerlab.Boundary
---p in p u + q u_s = g
---@field u? number|fun(t: number, eps: number): number
---q in p u + q u_s = g
---@field u_s? number|fun(t: number, eps: number): number
---g in p u + q u_s = g
---@field value? number|fun(t: number, eps: number, ...: number): number
---u_s
---@field slope? number|fun(t: number, eps: number, ...: number): number
---the whole flux, toward larger s
---@field flux? number|fun(t: number, eps: number, ...: number): number
---the value of u in what flows in
---@field feed? number|fun(t: number, eps: number, ...: number): number

---An amount that is put in at a place and time, or a rate at a place.
---@class layerlab.Source
---the place
---@field s number
---the integral of c u A that is put in
---@field amount? number
---when the amount is put in; 0 if left out
---@field t? number
---the amount for each unit of time
---@field rate? number|fun(t: number, eps: number): number

---A number that changes in time.
---@class layerlab.Ode
---what the arguments of functions and the outputs call it
---@field name string
---its value at t = 0; for a steady problem, only a first guess
---@field initial? number
---its derivative in t
---@field rate number|fun(t: number, eps: number, ...: number): number
---its value before t = 0, for probes with a delay; initial if left out
---@field history? number|fun(t: number, eps: number): number

---What u is elsewhere, or was earlier.
---@class layerlab.Probe
---what it reads; the value if left out
---@field take? "value"|"slope"|"flux"|"mass"
---the species, or the entry of odes; the only species if left out
---@field of? string
---the place; if left out, that at which the function is sampled
---@field s? number
---how long ago; 0 if left out
---@field delay? number

---A layer that a ready-made mesh resolves.
---@class layerlab.Layer
---its place in x
---@field at number
---the distance in x over which it falls by a factor e, on either side
---@field width? number
---that width on the side of smaller x
---@field before? number
---that width on the side of larger x
---@field after? number

---@class layerlab.MeshOptions
---the factor on each layer's width, at least the scheme's order (default 2)
---@field sigma? number
---the share of the cells that lie in the layers (default 1/2)
---@field q? number

---@class layerlab.Hooks
---called before the first level
---@field start? fun(run: layerlab.Settings)
---sees each level; returning false stops the run
---@field step? fun(level: layerlab.Level): boolean?
---called after the last level
---@field finish? fun(solution: layerlab.Solution)

---@class layerlab.LoadOptions
---give the file no access to files, processes, native modules or debug
---@field sandbox? boolean

---@class layerlab.SolveOptions
---the diffusion coefficient
---@field eps? number
---the final time
---@field T? number
---solve without u_t
---@field steady? boolean
---tracked, fixed or adaptive; by default the first that suits the problem
---@field scheme? "tracked"|"fixed"|"adaptive"
---cells in s (default 256)
---@field N? integer
---steps in t (default N)
---@field M? integer
---the weight of the new level in a step of fixed (default 1)
---@field theta? number
---the differences in s of fixed (default upwind)
---@field stencil? "upwind"|"central"|"midpoint"|"hybrid"|"fitted"|function
---the error allowed, as a fraction of the size of u (default 1e-6); selects adaptive
---@field tol? number
---the times of the profiles or of the breakthrough curve
---@field times? number|number[]
---give u against t at this s
---@field breakthrough? number|number[]
---give these beside u: slope, flux, passed, flowing or mass
---@field also? ("slope"|"flux"|"passed"|"flowing"|"mass")[]
---give each place or time at which u passes this level
---@field crossing? number|number[]
---give the area, mean and variance of each profile or breakthrough curve
---@field moments? boolean
---give u at NS even places and NT even times
---@field grid? string|integer|integer[]
---what its plots show in place of u
---@field show? "slope"|"flux"|"passed"|"flowing"|"mass"
---where to evaluate u during the run
---@field points? { s: number, t: number? }[]
---store every level; by default, enough to recompute the others (false in Lua: only the last)
---@field keep? boolean
---in place of the problem's
---@field hooks? layerlab.Hooks
---draw a progress bar on standard error, if the solve is slow
---@field progress? boolean
---call every Lua function through the interpreter
---@field interpret? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)

---@class layerlab.StudyOptions
---a row for each (default 2^0..2^-26)
---@field eps? number|number[]
---instead, a row for each value of a parameter, with the largest D over all eps
---@field rows? { name: string, values: (number|string|boolean)[] }
---tracked or fixed; by default the one that suits the problem
---@field scheme? "tracked"|"fixed"
---a column for each (default 32..2048)
---@field N? integer|integer[]
---the steps of each column (default N)
---@field M? integer|integer[]
---two-mesh (default), bisected, exact or adaptive
---@field against? "two-mesh"|"bisected"|"exact"|"adaptive"
---max (default), l2 or energy; the last two are nodal
---@field norm? "max"|"l2"|"energy"
---measure on the nodes and levels of each mesh alone
---@field nodal? boolean
---measure the Richardson extrapolation that assumes this order
---@field extrapolate? number
---give the orders in ln(N)/N, in place of 1/N
---@field log_orders? boolean
---add the uniform order p* and the error constants C
---@field constants? boolean
---the final time
---@field T? number
---solve without u_t
---@field steady? boolean
---of the reference solution for --against adaptive (default 1e-8)
---@field tol? number
---at most this many threads (default: one a core)
---@field threads? integer
---draw a progress bar on standard error
---@field progress? boolean
---the weight of the new level in a step of fixed (default 1)
---@field theta? number
---the differences in s of fixed (default upwind)
---@field stencil? "upwind"|"central"|"midpoint"|"hybrid"|"fitted"|function
---call every Lua function through the interpreter
---@field interpret? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)

---@class layerlab.FitOptions
---the measurements: a table with t, s, and u or the species
---@field data string|string[]|table[]
---fit this parameter, within these bounds
---@field vary string|table
---the s of the measurements, if the table has none
---@field breakthrough? number|number[]
---the table's column of this name sets that parameter, for several experiments
---@field by? string|string[]
---where to predict u, with its 95% interval
---@field points? { s: number, t: number? }[]
---predict these quantities too, beside u and those that were measured
---@field also? ("slope"|"flux"|"passed"|"flowing"|"mass")[]
---draw and predict these species; by default, those that were measured
---@field species? string|string[]
---the diffusion coefficient
---@field eps? number
---the final time
---@field T? number
---solve without u_t
---@field steady? boolean
---of the last solves; by default, well below the scatter of the measurements
---@field tol? number
---give up after this many (default 200)
---@field iterations? integer
---at most this many solves at a time (default: one a core)
---@field threads? integer
---show the progress on standard error
---@field progress? boolean
---call every Lua function through the interpreter
---@field interpret? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)
---the headers or numbers of a table's columns, as in hours,mg/l or t=1,u=3
---@field columns? table<integer|string, string|integer>
---what a table's dates and clock times become: seconds, minutes, hours, days or years
---@field unit? "seconds"|"minutes"|"hours"|"days"|"years"
---the date that is t = 0; by default the first row's
---@field origin? string
---dmy or mdy, where a table does not show which
---@field dates? "dmy"|"mdy"
---skip passes over the rows of a table that have no value
---@field gaps? "skip"

---@class layerlab.CheckOptions
---the diffusion coefficient
---@field eps? number
---the final time
---@field T? number
---solve without u_t
---@field steady? boolean
---tracked, fixed or adaptive; by default the first that suits the problem
---@field scheme? "tracked"|"fixed"|"adaptive"
---cells in s (default 256)
---@field N? integer
---steps in t (default N)
---@field M? integer
---the weight of the new level in a step of fixed (default 1)
---@field theta? number
---the differences in s of fixed (default upwind)
---@field stencil? "upwind"|"central"|"midpoint"|"hybrid"|"fitted"|function
---call every Lua function through the interpreter
---@field interpret? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)

---@class layerlab.ReplayOptions
---run the record's code outside the sandbox, with your rights
---@field trust? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)

---@class layerlab.PlotOptions
---profile (default), surface, surface-y, map, breakthrough or a fit's sensitivity, for -o; or terminal
---@field kind? "profile"|"surface"|"surface-y"|"map"|"breakthrough"|"sensitivity"|"terminal"
---plot slope, flux, passed, flowing or mass in place of u
---@field show? "slope"|"flux"|"passed"|"flowing"|"mass"
---of the profiles
---@field times? number|number[]
---of the breakthrough curves
---@field s? number|number[]
---measurements to draw as points
---@field data? string|string[]|table[]
---draw only these species
---@field species? string|string[]
---of the plot, in place of the problem's name; an empty one leaves out the heading
---@field title? string
---of the plot's horizontal axis
---@field xrange? { [1]: number?, [2]: number? }
---of the plot's vertical axis
---@field yrange? { [1]: number?, [2]: number? }
---the plot's axes that are logarithmic: x, y or xy
---@field log? "x"|"y"|"xy"
---draw at most this many zooms on layers
---@field zooms? integer
---of the plot, as in 6x4in, 8.5x6cm or 1200x800px
---@field size? string|number[]
---pixels to the inch in a PNG (default 150) or a GIF (default 100)
---@field dpi? integer
---the headers or numbers of a table's columns, as in hours,mg/l or t=1,u=3
---@field columns? table<integer|string, string|integer>
---what a table's dates and clock times become: seconds, minutes, hours, days or years
---@field unit? "seconds"|"minutes"|"hours"|"days"|"years"
---the date that is t = 0; by default the first row's
---@field origin? string
---dmy or mdy, where a table does not show which
---@field dates? "dmy"|"mdy"
---skip passes over the rows of a table that have no value
---@field gaps? "skip"

---@class layerlab.TableOptions
---the headers or numbers of a table's columns, as in hours,mg/l or t=1,u=3
---@field columns? table<integer|string, string|integer>
---what a table's dates and clock times become: seconds, minutes, hours, days or years
---@field unit? "seconds"|"minutes"|"hours"|"days"|"years"
---the date that is t = 0; by default the first row's
---@field origin? string
---dmy or mdy, where a table does not show which
---@field dates? "dmy"|"mdy"
---skip passes over the rows of a table that have no value
---@field gaps? "skip"

---@class layerlab.PointsOptions
---the table has no t
---@field steady? boolean
---receives warnings in place of standard error
---@field warn? fun(message: string)
---the headers or numbers of a table's columns, as in hours,mg/l or t=1,u=3
---@field columns? table<integer|string, string|integer>
---what a table's dates and clock times become: seconds, minutes, hours, days or years
---@field unit? "seconds"|"minutes"|"hours"|"days"|"years"
---the date that is t = 0; by default the first row's
---@field origin? string
---dmy or mdy, where a table does not show which
---@field dates? "dmy"|"mdy"
---skip passes over the rows of a table that have no value
---@field gaps? "skip"

---@class layerlab.TabulatedOptions
---hold each value until the next point
---@field stepped? boolean
---the columns of the argument and of the value
---@field columns? (string|integer)[]
---what a table's dates and clock times become: seconds, minutes, hours, days or years
---@field unit? "seconds"|"minutes"|"hours"|"days"|"years"
---the date that is t = 0; by default the first row's
---@field origin? string
---dmy or mdy, where a table does not show which
---@field dates? "dmy"|"mdy"
---skip passes over the rows of a table that have no value
---@field gaps? "skip"

-- END

---Sees a level. Returning false stops the run.
---@alias layerlab.StepHook fun(level: layerlab.Level): boolean?

---What a `mesh` function is told, with the domain scaled to [0, 1].
---@class layerlab.MeshInfo
---@field eps number
---@field T number
---@field d? number where phi jumps
---@field alpha number the lower bound on abs(a)
---@field delta number how far short of the boundary the front stays
---@field layers layerlab.Layer[] in increasing x

---The settings of a run, as resolved.
---@class layerlab.Settings
---@field scheme "tracked"|"fixed"|"adaptive"
---@field eps number
---@field N? integer tracked and fixed only
---@field M? integer tracked and fixed only
---@field tol? number adaptive only
---@field stencil? string fixed only: its name, or "custom"
---@field theta? number fixed only
---@field params table<string, number|string|boolean>
---@field name? string in a start hook
---@field T? number if it replaced the problem's, and in a start hook
---@field steady? boolean
---@field domain? number[] in a start hook

---The solution at one time. It stays valid after its step.
---@class layerlab.Level
---@field j? integer the step's number; nil between two steps
---@field t? number nil for a steady problem
---@field s number[] the nodes, in increasing order
---@field u number[] u at the nodes
---@field d? number where the front is; tracked and fixed, if phi jumps
---@field I? number the factor by which b has shrunk the jump; with d
---@field x? number[] the nodes in the mapped coordinate; tracked and fixed
---@field y? number[] u less its singular part; tracked and fixed
---@field name? string of the unknown or the species; nil for a level that holds several
---@field species? table<string, layerlab.Level> a level for each, if the problem has species
---@field odes? table<string, number> the value of each, if the problem has any
local Level = {}

---u at a point, or at each of a list.
---@param s number
---@return number
---@overload fun(self: layerlab.Level, s: number[]): number[]
function Level:at(s) end

---u_s at a point, or at each of a list.
---@param s number
---@return number
---@overload fun(self: layerlab.Level, s: number[]): number[]
function Level:slope(s) end

---The flux at a point, or at each of a list.
---@param s number
---@return number
---@overload fun(self: layerlab.Level, s: number[]): number[]
function Level:flux(s) end

---What has passed a point by now, or each of a list.
---@param s number
---@return number
---@overload fun(self: layerlab.Level, s: number[]): number[]
function Level:passed(s) end

---The flux over a + v at a point, or at each of a list.
---@param s number
---@return number
---@overload fun(self: layerlab.Level, s: number[]): number[]
function Level:flowing(s) end

---The mass in the whole domain.
---@return number
function Level:mass() end

---The integral of u, by default over the domain.
---@param from number?
---@param to number?
---@return number
function Level:integral(from, to) end

---Values of s at which to draw u so that every layer shows.
---@return number[]
function Level:outline() end

---The solution at a time within the step that led to this level.
---@param t number
---@return layerlab.Level
function Level:earlier(t) end

---Integrals of c u A. For a steady problem the last four are rates.
---@class layerlab.Balance
---@field initial number
---@field stored number at the time reached
---@field inflow number
---@field outflow number
---@field made number
---@field lost number

---@alias layerlab.Finding { field: string, kind: layerlab.BreakKind, s: number?, t: number?, size: number? }
---@alias layerlab.BreakKind "jump"|"kink"|"corner"|"moving"

---A function that was searched by samples alone, with the widest gap between them.
---@alias layerlab.Sampled { field: string, s: number?, t: number?, input: string?, gap: number?, reach: number? }

---@class layerlab.Point
---@field s number
---@field t? number
---@field u number
---@field slope? number
---@field flux? number
---@field passed? number
---@field flowing? number NaN where a + v is 0
---@field mass? number
---@field flux_error? number its estimate, for adaptive; likewise for the other quantities
---@field error_estimate? number on the default mesh
---@field accurate? number if that is too coarse; likewise `accurate_flux` and so on

---A place on a profile, or a time on a breakthrough curve, at which u passes a level.
---@class layerlab.Crossing
---@field s number
---@field t? number
---@field level number
---@field rising boolean toward larger s, or later t
---@field species? string
---@field error_estimate? number of the place or the time

---Of a profile, which has a t, or of a breakthrough curve, which has an s.
---@class layerlab.Moments
---@field s? number
---@field t? number
---@field area number
---@field mean number NaN if the area is 0, as is the variance
---@field variance number
---@field species? string
---@field area_error? number its estimate; likewise for the other two

---@class layerlab.Grid
---@field s number[]
---@field t? number[]
---@field u number[][]|number[] a row for each time; likewise each species and each quantity of `also`

---@class layerlab.Estimate
---@field error_estimate number the largest
---@field relative_error number the largest, against the size of each value
---@field largest number
---@field tolerance_met boolean

---@class layerlab.Solution
---@field tables layerlab.TableSource[] what was read from each table
---@field name string
---@field settings layerlab.Settings
---@field reason string why this scheme was used
---@field domain number[]
---@field T? number the time reached; nil for a steady problem
---@field stopped boolean a step hook ended the run early
---@field points layerlab.Point[]
---@field profiles { t: number, s: number[], u: number[], x: number[]?, y: number[]?, accurate: number[]? }[] of `times`
---@field breakthrough? number|number[] the s of that option
---@field also? string[] that option
---@field show? layerlab.Quantity that option
---@field request? table the options `also`, `crossing`, `moments` and `breakthrough`, for a record
---@field crossings? layerlab.Crossing[]
---@field moments? layerlab.Moments[]
---@field grid? layerlab.Grid
---@field estimates? table<string, layerlab.Estimate> by column, and for "crossings" and "moments"; adaptive only
---@field warnings string[]
---@field true_error? number the largest difference from `exact`
---@field error_estimate? number absolute, or math.huge if there is none; for adaptive, and on the default mesh
---@field rough? { error: number, range: number, accurate_to: number } if the default mesh is too coarse
---@field accurate? layerlab.Solution the adaptive solution that shows it to be so
---@field relative_error? number the estimate as a fraction of what the tolerance refers to; adaptive only
---@field shortfall? { from: number, to: number, error: number } the times at which that is above tol
---@field balance? layerlab.Balance adaptive only
---@field tolerance_met? boolean adaptive only
---@field largest? number the largest abs(u); adaptive only
---@field work? table<string, number|boolean|table<string, integer>> counts of steps, cells and passes; adaptive only
---@field species? table<string, layerlab.Solution> a solution for each, if the problem has species
---@field odes? table<string, layerlab.Solution> likewise for each ode; its `at` takes a time alone
---@field tip? layerlab.Tip the last stretch of a front with a corner, which the estimate leaves out
local Solution = {}

---u at (s, t), or at each s of a list. Here and below, t is by default the time reached.
---@param s number
---@param t number?
---@return number
---@overload fun(self: layerlab.Solution, s: number[], t: number?): number[]
function Solution:at(s, t) end

---u_s at (s, t), or at each s of a list.
---@param s number
---@param t number?
---@return number
---@overload fun(self: layerlab.Solution, s: number[], t: number?): number[]
function Solution:slope(s, t) end

Solution.u_s = Solution.slope

---The flux at (s, t), or at each s of a list.
---@param s number
---@param t number?
---@return number
---@overload fun(self: layerlab.Solution, s: number[], t: number?): number[]
function Solution:flux(s, t) end

---The integral of A times the flux at s from 0 to t, or that at each s of a list.
---@param s number
---@param t number?
---@return number
---@overload fun(self: layerlab.Solution, s: number[], t: number?): number[]
function Solution:passed(s, t) end

---The flux over a + v at (s, t), or at each s of a list.
---@param s number
---@param t number?
---@return number
---@overload fun(self: layerlab.Solution, s: number[], t: number?): number[]
function Solution:flowing(s, t) end

---The mass in the whole domain.
---@param t number?
---@return number
function Solution:mass(t) end

---The integral of u at time t, by default over the domain.
---@param t number?
---@param from number?
---@param to number?
---@return number
function Solution:integral(t, from, to) end

---Where the front is; nil if the scheme follows none.
---@param t number?
---@return number?
function Solution:d(t) end

---The factor by which b has shrunk the jump; nil if the scheme follows none.
---@param t number?
---@return number?
function Solution:I(t) end

---The solution at any time.
---@param t number?
---@return layerlab.Level
function Solution:level(t) end

---The time of each level.
---@return number[]
function Solution:times() end

---Iterates over the levels, from t = 0.
---@return fun(): layerlab.Level?
function Solution:levels() end

---@param name? "text"|"csv"|"json"|"crossings"|"moments"|"grid"
---@return string
function Solution:format(name) end

---A convergence table.
---@class layerlab.Uniform
---@field D number[] the largest of each column
---@field P number[] their orders
---@field C? number[] with `constants`, the error constant of each column
---@field order? number p*, the least of the orders
---@field constant? number C*, the largest of the constants

---@class layerlab.Study
---@field name string
---@field settings table
---@field eps number[] of each row, unless there are `rows`
---@field rows? { name: string, values: (number|string|boolean)[] } the parameter that each row has a value of
---@field N integer[] of each column
---@field M integer[] of each column
---@field D number[][] the differences or errors, by row and column
---@field P number[][] the order between each column and the next; NaN if there is none
---@field uniform layerlab.Uniform
---@field warnings string[]
---@field stall? { warning: string, cause: string? } if the uniform D does not fall
local Study = {}

---@param name? "text"|"csv"|"json"|"markdown"|"latex"
---@return string
function Study:format(name) end

---@class layerlab.MatrixCheck
---@field m_matrix boolean
---@field node? integer the first at which it is not one, from the left end
---@field s? number
---@field t? number
---@field reason? string

---@class layerlab.Check
---@field tables layerlab.TableSource[] what was read from each table
---@field mesh? string[] which mesh fixed has, and the layers that it is for
---@field matrix? layerlab.MatrixCheck for fixed
---@field name string
---@field settings layerlab.Settings
---@field reason string why this scheme would be used
---@field assumptions { name: string, met: boolean, measure: string, value: number }[] of the paper's proof
---@field found layerlab.Finding[]
---@field sampled layerlab.Sampled[]
---@field functions { name: string, compiled: boolean, reason: string? }[]
---@field terms? { name: string, value: string }[] those that were made from an equation
---@field obstacles { tracked: string?, fixed: string? } why the problem is outside each scheme's class
---@field help? table<string, string> for each parameter
local Check = {}

---@param name? "text"|"csv"|"json"
---@return string
function Check:format(name) end

---@class layerlab.TableSource what was read from a table, for the summary
---@field file string its name, without the folder
---@field rows integer
---@field columns { name: string, number: integer, header: string? }[] a date and its clock time have an entry each

---@class layerlab.FittedParameter
---@field value number
---@field standard_error number infinite if the measurements do not determine it
---@field low number with `high`, the 95% interval
---@field high number
---@field start number
---@field lower_bound number
---@field upper_bound number
---@field at_bound boolean

---@class layerlab.FittedPoint
---@field s number
---@field t? number
---@field species string
---@field quantity? layerlab.Quantity what was measured of it, unless that is its value
---@field measured number
---@field fitted number
---@field residual number measured less fitted
---@field low number with `high`, the 95% interval of the fitted value
---@field high number
---@field weight? number
---@field params? table<string, number|string|boolean> what the columns of `by` set

---The fitted solution at a point. A further quantity, such as the flux, adds `flux`, `flux_low`, and so on.
---@class layerlab.Prediction
---@field s number
---@field t? number
---@field species string
---@field u number
---@field low number with `high`, its 95% interval; infinite if the measurements do not determine it
---@field high number
---@field error_estimate number of the solver, which the interval does not include
---@field params? table<string, number|string|boolean> what the columns of `by` set

---A least-squares fit.
---@class layerlab.Fit
---@field tables layerlab.TableSource[] what was read from each table
---@field name string
---@field settings layerlab.Settings of the solution
---@field request table what the fit was asked for, beside its data and its unknowns
---@field varied string[] the names of the parameters, in order
---@field parameters table<string, layerlab.FittedParameter>
---@field correlation table<string, table<string, number>>
---@field rms number of the residuals, without weights
---@field r_squared number
---@field converged boolean
---@field aic number n ln(S / n) + 2 p
---@field autocorrelation number of the residuals of neighbouring measurements; NaN if there are none
---@field autocorrelated boolean it is too large for chance, so the intervals do not hold
---@field points layerlab.FittedPoint[]
---@field predictions? layerlab.Prediction[] at the option `points`
---@field by? string[] the parameters that columns set
---@field experiments? { params: table, count: integer, rms: number }[] with `by`
---@field solutions layerlab.Solution[] at the fitted values, one for each experiment
---@field solution layerlab.Solution the first of those
---@field solves integer
---@field warnings string[]
local Fit = {}

---@param name? "text"|"csv"|"json"|"markdown"|"latex"|"residuals"|"predictions"
---@return string
function Fit:format(name) end

---The solutions for several values of one parameter.
---@class layerlab.Comparison
---@field name string
---@field parameter string
---@field values (number|string|boolean)[]
---@field solutions layerlab.Solution[]
---@field warnings string[]
local Comparison = {}

---@param name? "text"|"csv"|"json"
---@return string
function Comparison:format(name) end

---@alias layerlab.Result layerlab.Solution|layerlab.Study|layerlab.Check|layerlab.Fit|layerlab.Comparison

---@class layerlab.Replay
---@field agrees boolean
---@field difference number the largest
---@field values integer how many were compared
---@field version string of the layerlab that wrote the record

-- The globals of a problem file. A script under `layerlab run` has all but `param`.

---@class layerlab.ParamOptions
---@field help string? what it is
---@field low number? the left end of its slider on the page of `explore`
---@field high number? the right end
---@field log boolean? the slider is logarithmic

---Declares a parameter, and gives its value: the default, or that of --set NAME=VALUE.
---@generic T: number|string|boolean
---@param name string
---@param default T? without one, the parameter must be given
---@param options string|layerlab.ParamOptions? a string is the help
---@return T
function param(name, default, options) end

---Measured data as a function: linear between the points, and constant beyond them.
---@param source string|number[][] a table's file, or a list of pairs
---@param options layerlab.TabulatedOptions?
---@return fun(x: number): number
function tabulated(source, options) end

pi = math.pi
abs = math.abs
sqrt = math.sqrt
exp = math.exp
log = math.log
min = math.min
max = math.max
sin = math.sin
cos = math.cos
tan = math.tan
asin = math.asin
acos = math.acos
atan = math.atan

---exp(x) - 1, accurate near 0.
---@param x number
---@return number
function expm1(x) end

---The hyperbolic sine.
---@param x number
---@return number
function sinh(x) end

---The hyperbolic cosine.
---@param x number
---@return number
function cosh(x) end

---The hyperbolic tangent.
---@param x number
---@return number
function tanh(x) end

---The error function.
---@param x number
---@return number
function erf(x) end

---1 - erf(x), accurate for large x.
---@param x number
---@return number
function erfc(x) end

---exp(x^2) erfc(x), without overflow.
---@param x number
---@return number
function erfcx(x) end

-- The module.

local layerlab = {
  ---@type string
  version = "",
  tabulated = tabulated,
  pi = pi, abs = abs, sqrt = sqrt, exp = exp, log = log, min = min, max = max,
  sin = sin, cos = cos, tan = tan, asin = asin, acos = acos, atan = atan,
  expm1 = expm1, sinh = sinh, cosh = cosh, tanh = tanh, erf = erf, erfc = erfc, erfcx = erfcx,
}

---Runs a problem file, and validates what it returns.
---@param path string
---@param params table<string, number|string|boolean>?
---@param options layerlab.LoadOptions?
---@return layerlab.Problem
function layerlab.load(path, params, options) end

---@param problem layerlab.Problem
---@param options layerlab.SolveOptions?
---@return layerlab.Solution
function layerlab.solve(problem, options) end

---Solves for each value of a parameter, or of eps.
---@param problem layerlab.Problem
---@param name string
---@param values (number|string|boolean)[]
---@param options layerlab.SolveOptions?
---@return layerlab.Comparison
function layerlab.compare(problem, name, values, options) end

---Fits parameters to measurements, starting from the values with which the problem was loaded.
---@param problem layerlab.Problem
---@param options layerlab.FitOptions
---@return layerlab.Fit
function layerlab.fit(problem, options) end

---Makes a convergence table, with a row for each eps and a column for each N.
---@param problem layerlab.Problem
---@param options layerlab.StudyOptions?
---@return layerlab.Study
function layerlab.study(problem, options) end

---Validates a problem, and measures it against the paper's assumptions.
---@param problem layerlab.Problem
---@param options layerlab.CheckOptions?
---@return layerlab.Check
function layerlab.check(problem, options) end

---Writes a file, whole or not at all, in the format that its name ends in.
---@param result layerlab.Result
---@param path string
---@param options layerlab.PlotOptions?
function layerlab.save(result, path, options) end

---Writes a .svg, .png, .pdf, .gif or .gp file; or, for the kind "terminal", gives the drawing as text.
---@param result layerlab.Solution|layerlab.Study|layerlab.Fit|layerlab.Comparison
---@param path string?
---@param options layerlab.PlotOptions?
---@return string?
function layerlab.plot(result, path, options) end

---Runs a JSON result again, and compares.
---@param path string
---@param options layerlab.ReplayOptions?
---@return layerlab.Replay
function layerlab.replay(path, options) end

---Joins the JSON results of the parts of one study.
---@param paths string[]
---@return layerlab.Study
function layerlab.merge(paths) end

---Reads a table with the columns s and t, for the option `points`.
---@param path string
---@param options layerlab.PointsOptions?
---@return { s: number, t: number? }[]
function layerlab.read_points(path, options) end

---A singular function of the paper's Appendix A, for a front that is at d at time t.
---@alias layerlab.Psi fun(s: number, t: number, eps: number, d: number): number

---@type layerlab.Psi
function layerlab.psi0(s, t, eps, d) end

---@type layerlab.Psi
function layerlab.psi1(s, t, eps, d) end

---@type layerlab.Psi
function layerlab.psi2(s, t, eps, d) end

---@type layerlab.Psi
function layerlab.psi3(s, t, eps, d) end

---@type layerlab.Psi
function layerlab.psi4(s, t, eps, d) end

---The named stencils, for a stencil of your own to call.
---@type table<"upwind"|"central"|"midpoint"|"hybrid"|"fitted", fun(...: number): ...: number>
layerlab.stencils = {}

layerlab.meshes = {}

---N + 1 nodes, with shares[j] * N even cells between points[j] and points[j + 1].
---@param N integer
---@param points number[]
---@param shares number[]
---@return number[]
function layerlab.meshes.piecewise(N, points, shares) end

---@alias layerlab.Mesh fun(N: integer, info: { layers: layerlab.Layer[] }, options?: layerlab.MeshOptions): number[]

---@type layerlab.Mesh
function layerlab.meshes.shishkin(N, info, options) end

---@type layerlab.Mesh
function layerlab.meshes.bakhvalov(N, info, options) end

---@type layerlab.Mesh
function layerlab.meshes.vulanovic(N, info, options) end

layerlab.hooks = {}

---Calls the hook on every k-th level, from t = 0.
---@param k integer
---@param hook layerlab.StepHook
---@return layerlab.StepHook
function layerlab.hooks.every(k, hook) end

---Calls the hook with the solution at exactly these times.
---@param times number[]
---@param hook layerlab.StepHook
---@return layerlab.StepHook
function layerlab.hooks.at_times(times, hook) end

---Notes u at s on each level.
---@param s number
---@return layerlab.StepHook hook
---@return { t: number[], u: number[] } readings
function layerlab.hooks.probe(s) end

---Stops the run at the first level where the condition holds.
---@param condition fun(level: layerlab.Level): boolean
---@return layerlab.StepHook
function layerlab.hooks.stop_when(condition) end

---Calls each hook in turn, and stops the run if any asks to.
---@param ... layerlab.StepHook
---@return layerlab.StepHook
function layerlab.hooks.all(...) end

---A step and a finish hook that write the levels as CSV.
---@param path string
---@return layerlab.Hooks
function layerlab.hooks.csv(path) end

return layerlab
