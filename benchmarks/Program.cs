using StochDsl.Benchmarks.Growth;
using StochDsl.Benchmarks.Loop;
using StochDsl.Benchmarks.Nonlinear;
using StochDsl.Benchmarks.Plants;
using StochDsl.Benchmarks.Race;
using StochDsl.Benchmarks.Trials;

string[] parts =
[
    "start", "plants", "unit", "race", "switching", "nonlinear", "loop", "models", "stored", "growth", "logs",
    "trials", "changes", "curves", "forecasts",
];
string[] files = [.. args.Except(parts)];
if (files.FirstOrDefault(file => !File.Exists(file)) is string missing)
{
    Console.Error.WriteLine(
        $"There is no file '{missing}'. Arguments are any of {string.Join(", ", parts)}, problem files to race, " +
            "and CSV files to forecast.");
    return 2;
}

string[] recordings = Array.FindAll(files, file => file.EndsWith(".csv", StringComparison.OrdinalIgnoreCase));
if (args.Contains("forecasts") && recordings.Length == 0)
{
    Console.Error.WriteLine("The part 'forecasts' needs recordings. Name CSV files whose headers begin with u, d and y.");
    return 2;
}

bool Wanted(string part) => args.Contains(part) || !args.Intersect(parts).Any();

// This comes first, since nothing may have been compiled before it.
if (Wanted("start"))
{
    FirstCalls.Report();
}

// These come next, since the process's peak memory is one of their figures.
if (Wanted("plants"))
{
    ProcessLoops.Report();
    LongRecording.Report();
}

if (Wanted("unit"))
{
    WholeUnit.Report();
}

if (Wanted("race"))
{
    ColdSolves.Report([.. files.Except(recordings)]);
}

if (Wanted("switching"))
{
    SwitchedSolves.Report();
}

if (Wanted("nonlinear"))
{
    NonlinearSteps.Report();
}

if (Wanted("loop"))
{
    AircraftSteps.Report();
}

if (Wanted("models"))
{
    ModelSteps.Report();
}

if (Wanted("stored"))
{
    StoredFiles.Report();
}

if (Wanted("growth"))
{
    GrowingProblems.Report();
    GrowingRecordings.Report();
}

if (Wanted("logs"))
{
    GrowingLogs.Report();
}

if (Wanted("trials"))
{
    PlantTrials.Report();
}

if (Wanted("changes"))
{
    ChangeTrials.Report();
}

if (Wanted("curves"))
{
    CurveTrials.Report();
}

if (Wanted("forecasts") && recordings.Length > 0)
{
    ForecastTrial.Report(recordings);
}

return 0;
