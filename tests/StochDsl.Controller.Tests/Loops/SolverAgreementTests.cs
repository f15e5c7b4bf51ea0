namespace StochDsl.Tests.Loops;

public class SolverAgreementTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 3 * LoopProblem.All.Length)];

    /// <summary>The sparse solver takes no shortcut, so this holds the free plan, the working sets and the warm start to the whole problem.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheSolversAgreeAlongARandomClosedLoop(int seed)
    {
        LoopProblem problem = LoopProblem.All[seed % LoopProblem.All.Length];
        RandomLoop loop = new(problem, seed);
        (Controller fast, Controller plain) = (loop.NewController(), loop.NewController());
        plain.Solver = NewtonSolver.Sparse;
        double[] input = new double[problem.Inputs], plainInput = new double[problem.Inputs];
        int optimal = 0;
        for (int step = 0; step < 30; step++)
        {
            double[] setpoint = step % 6 == 0 ? [(6 * loop.Random.NextDouble()) - 3] : fast.GetParam("r").ToArray(), measured = loop.Measure();
            fast.SetParam("r", setpoint);
            plain.SetParam("r", setpoint);
            Assert.Equal(plain.Step(measured, plainInput), fast.Step(measured, input));
            if (fast.Plan.Status == SolveStatus.Optimal)
            {
                optimal++;
                Same.Value(plain.Plan.Cost, fast.Plan.Cost, 1e-6 * (1 + plain.Plan.Cost), $"cost at step {step}");

                // Two inputs for one output, and no weight on them, leave the optimal input open.
                for (int i = 0; i < input.Length && problem.Inputs <= problem.Outputs; i++)
                {
                    Same.Value(plainInput[i], input[i], 2e-3 * loop.Plant.InputUnit, $"input at step {step}");
                }
            }

            plain.SetAppliedInput(input);
            loop.Apply(input);
        }

        Assert.NotEqual(0, optimal);
    }
}
