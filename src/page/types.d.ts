// What the server sends, from lua/layerlab/explore/describe.lua and views.lua. Only tsc reads this file.
type Interval = [number, number];
type ViewName = "profile" | "history" | "map";
type Fields = Record<string, number | boolean | string | undefined>;

interface Message { text: string; line?: number; source?: string }

interface Control {
  name: string; field: string; help?: string;
  start: number | boolean | string; value: number | boolean | string;
  low: number; high: number; log: boolean;
}

interface Description { file: string; name?: string; loaded: boolean; controls: Control[]; warnings: Message[] }

interface Problem extends Description {
  species: { name: string; label: string; error?: number }[];
  labels: { s: string; t: string; u?: string };
  domain: Interval; T?: number; superposed: boolean;
  tables: [string, string][];
  measured: { s: number[]; t: number[] };
  accuracy: { scheme: string; tol?: number; N?: number; estimate?: number; exact?: number; seconds: number; trusted: boolean };
}

interface Curve { species: number; x: number[]; u: number[]; extent?: Interval }

interface Picture {
  name: ViewName; s: Interval; t: Interval; at: number; species: number[]; command: string;
  data: { s: number; t: number; u: number; species: number }[];
  curves: Curve[];
  map: { rows: string[]; low: number; high: number; thinned: boolean };
}

interface Answer { edition?: number; problem?: Problem; picture?: Picture; error?: Message }

/** Curves that were kept for comparison, with the names that their species had. */
interface Kept { fields: Fields; edition: number; names: string[]; dash: number[]; pictures: Partial<Record<ViewName, Picture>> }

// Debian's Chart.js comes without its types.
declare const Chart: any;
