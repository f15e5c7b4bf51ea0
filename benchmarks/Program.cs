using StochDsl.Benchmarks.Growth;
using StochDsl.Benchmarks.Loop;
using StochDsl.Benchmarks.Nonlinear;
using StochDsl.Benchmarks.Plants;
using StochDsl.Benchmarks.Race;

string[] parts = ["start", "plants", "unit", "race", "switching", "nonlinear", "loop", "models", "stored", "growth", "logs"];
string[] files = [.. args.Except(parts)];
if (files.FirstOrDefault(file => !File.Exists(file)) is string missing)
{
    Console.Error.WriteLine($"There is no file '{missing}'. Arguments are any of {string.Join(", ", parts)}, and more problem files to race.");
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
    ColdSolves.Report(files);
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

return 0;
