namespace StochDsl.Tests.Loops;

/// <summary>A random plant in random units, some of them unstable, with its recording.</summary>
internal sealed class RandomLoop
{
    private readonly LoopProblem problem;
    private readonly Recording recording;
    private double[] lastOutput;

    /// <param name="isWhole">Whether its inputs count positions, and so have the unit 1.</param>
    public RandomLoop(LoopProblem problem, int seed, bool isWhole = false)
    {
        this.problem = problem;
        Random = new Random(seed);
        double radius = 0.5 + (0.6 * Random.NextDouble());
        Plant = new RandomPlant(Random.Next(), problem.States, problem.Inputs, problem.Outputs, problem.Disturbances, problem.Feedthrough, radius)
        {
            InputUnit = isWhole ? 1 : Math.Pow(10, Random.Next(-6, 7)),
            OutputUnit = Math.Pow(10, Random.Next(-6, 7)),
        };
        recording = Plant.Record(300, experiments: 10);
        Plant.State *= 0;
        lastOutput = Plant.Output();
    }

    public Random Random { get; }

    public RandomPlant Plant { get; }

    public Controller NewController()
    {
        Controller controller = Problems.Create(problem.Text, recording);
        controller.SetParam("uu", [Plant.InputUnit]);
        controller.SetParam("uy", [Plant.OutputUnit]);
        return controller;
    }

    public double[] Measure() => [.. problem.Feedthrough ? lastOutput : Plant.Output(), .. problem.Measured ? Plant.LastDisturbance : []];

    /// <summary>An unstable plant that has escaped its actuators is put back, as an operator would.</summary>
    public void Apply(double[] input)
    {
        lastOutput = Plant.Output(input);
        Plant.Advance(input);
        Plant.State *= Plant.State.InfinityNorm() > 50 ? 0 : 1;
    }
}
