using System.Diagnostics;
using Autopilot;
using StochDsl.Runtime;

const int Steps = 80;

long start = Stopwatch.GetTimestamp();
Aircraft controller = new(Recording.Load(Path.Combine(AppContext.BaseDirectory, "aircraft.csv")));
double startUp = MicrosecondsSince(start);

Airframe airframe = new(altitude: -400, new Random(1));
double[] times = new double[Steps];
int optimal = 0;
Console.WriteLine("step  target  altitude   pitch  elevator  status");
for (int k = 0; k < Steps; k++)
{
    controller.Target = k < Steps / 2 ? 0 : -100;
    Aircraft.Measurement measured = airframe.Measure();

    start = Stopwatch.GetTimestamp();
    StepResult<Aircraft.Input> step = controller.Step(measured);
    times[k] = MicrosecondsSince(start);

    airframe.Fly(step.Input.Elevator);
    optimal += step.Status == SolveStatus.Optimal ? 1 : 0;
    if (k % 5 == 0)
    {
        Console.WriteLine($"{k,4}  {controller.Target,6:F0}  {measured.Altitude,8:F1}  {measured.Pitch,6:F3}  {step.Input.Elevator,8:F4}  {step.Status}");
    }
}

double[] later = [.. times.Skip(1).Order()];
Console.WriteLine($"""

    {optimal} of {Steps} steps optimal, final altitude {airframe.Measure().Altitude:F1} m
    start-up     {startUp / 1000:F1} ms to read the recording and learn
    first step   {times[0]:F1} us
    later steps  median {later[later.Length / 2]:F1} us, mean {later.Average():F1} us, worst {later[^1]:F1} us
    """);

// TimeSpan counts tenths of a microsecond, which is too coarse for a quick step.
static double MicrosecondsSince(long start) => (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
