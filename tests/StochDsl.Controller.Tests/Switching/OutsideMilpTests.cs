using Google.OrTools.LinearSolver;
using Xunit.Abstractions;

namespace StochDsl.Tests.Switching;

/// <summary>Seeded problems with a linear cost, beside the solver SCIP of OR-Tools on a formulation of the tests' own.</summary>
public class OutsideMilpTests(ITestOutputHelper output)
{
    private const int Horizon = 8;

    private const string Text = """
        input charge, discharge, speed
        input on binary
        state store, heat
        known sun
        param unit = 1
        param price[4] = 1 per step
        param room = 3 per step
        param levels[3] = [1; 1.5; 2]
        param keep[2] = 0.9
        param start[2] = 1
        param need = 0.3 per step
        param least = 2
        param fees[3] = 0.1
        param daylight = 1
        model {
          next(store) = keep[1]*store + 0.9*charge - 1.1*discharge
          next(heat) = keep[2]*heat + speed + 0.2*on - need
        }
        initial store = unit*start[1]
        initial heat = start[2]
        initial sun = daylight
        horizon 8
        minimize price'*[charge/unit; discharge/unit; speed; on] + fees[1]*max(on - prev(on), 0)
        terminal fees[2]*peak(charge/unit + speed) + 0.1*total(discharge/unit)
        subject to {
          0 <= charge <= unit*room
          0 <= discharge <= 2*unit
          charge == 0 or discharge == 0
          charge == 0 or unit*levels[1] <= charge <= unit*levels[2] or charge >= unit*levels[3]
          on == 0 or charge/unit + speed <= 2.2 or sun >= 0.5
          0.3*on <= speed <= on
          -1.5*unit <= discharge - prev(discharge) <= 1.5*unit
          0 <= store <= 5*unit for k in 1..N
          0 <= heat <= 2 for k in 1..N soft 10*fees[3] + 0.1
          total(charge) >= unit*least
          dwell on >= 2
        }
        """;

    [Theory]
    [InlineData(NewtonSolver.Structured, 60, 1)]
    [InlineData(NewtonSolver.Sparse, 2, 30)]
    public void TheOptimumIsThatOfScip(NewtonSolver solver, int cases, int divisor)
    {
        Controller controller = Problems.Create(Text);
        controller.Solver = solver;
        controller.MaxNodes = Cases.AmpleNodes;
        Dictionary<string, int> words = Cases.Run(output, cases, random =>
        {
            Dictionary<string, double[]> drawn = Draw(random, controller);
            SolveStatus status = controller.Solve();
            double best = Solve(drawn, plan: null);
            if (double.IsNaN(best))
            {
                Assert.Equal(SolveStatus.Infeasible, status);
                Assert.Contains(controller.Plan.Bounds.ToArray(), bound => bound.State == BoundState.Broken);
            }
            else
            {
                Cases.IsOptimum(controller, Solve(drawn, controller.Plan), best, scale: 100);
            }

            return $"{status}";
        }, divisor);
        Assert.Contains("Optimal", words.Keys);
    }

    [Fact]
    public void AGapNeverHidesTheOptimum()
    {
        Controller controller = Problems.Create(Text);
        Dictionary<string, int> words = Cases.Run(output, 60, random =>
        {
            Dictionary<string, double[]> drawn = Draw(random, controller);
            controller.MaxNodes = random.Next(25);
            SolveStatus status = controller.Solve();
            if (status is SolveStatus.Optimal or SolveStatus.Feasible)
            {
                Plan plan = controller.Plan;
                Assert.Equal(Solve(drawn, plan), plan.Cost, 1e-4);
                Assert.InRange(Solve(drawn, plan: null), plan.Cost - (plan.Gap * Math.Abs(plan.Cost)) - 1e-5, plan.Cost + 1e-5);
            }

            Assert.True(status != SolveStatus.Infeasible || double.IsNaN(Solve(drawn, plan: null)));
            return $"{status}";
        });
        Assert.Contains("Feasible", words.Keys);
    }

    [Fact]
    public void TheExportedProgramHasTheSameOptimum()
    {
        Controller controller = Problems.Create(Text);
        Cases.Run(output, 15, random =>
        {
            Dictionary<string, double[]> drawn = Draw(random, controller, inUnits: false);
            Assert.Equal(Solve(drawn, plan: null), SolveExported(controller.GetConeProgram()), 1e-4);
            return "same";
        }, divisor: 10);
    }

    /// <summary>NaN if it is infeasible.</summary>
    internal static double SolveExported(ConeProgram program)
    {
        using Solver solver = Solver.CreateSolver("SCIP");
        Variable[] x =
        [
            .. Enumerable.Range(0, program.Q.Length)
                .Select(i => solver.MakeVar(double.NegativeInfinity, double.PositiveInfinity, program.WholeVariables.Contains(i), "")),
        ];
        Constraint[] equalities = [.. program.B.ToArray().Select(right => solver.MakeConstraint(right, right))];
        Constraint[] inequalities = [.. program.H.ToArray().Select(right => solver.MakeConstraint(double.NegativeInfinity, right))];
        (SparseMatrix Matrix, Constraint[] Rows)[] blocks = [(program.A, equalities), (program.G, inequalities)];
        for (int i = 0; i < x.Length; i++)
        {
            solver.Objective().SetCoefficient(x[i], program.Q[i]);
            foreach ((SparseMatrix matrix, Constraint[] rows) in blocks)
            {
                for (int entry = matrix.ColumnStarts[i]; entry < matrix.ColumnStarts[i + 1]; entry++)
                {
                    rows[matrix.RowIndices[entry]].SetCoefficient(x[i], matrix.Values[entry]);
                }
            }
        }

        return program.Constant + Minimum(solver);
    }

    private static double Minimum(Solver solver)
    {
        // On problems this small, SCIP's cuts and restarts take most of its time.
        solver.SetSolverSpecificParametersAsString("separating/maxrounds = 0\nseparating/maxroundsroot = 0\npresolving/maxrestarts = 0");
        using MPSolverParameters exact = new();
        exact.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 1e-9);
        return solver.Solve(exact) == Solver.ResultStatus.OPTIMAL ? solver.Objective().Value() : double.NaN;
    }

    /// <summary>Flat prices make ties, and those try a simplex method hardest.</summary>
    private static Dictionary<string, double[]> Draw(Random random, Controller controller, bool inUnits = true)
    {
        double[] flat = [1, -1, 0.5, 0];
        double[] levels = [.. random.Between(0.3, 2.8, 3).Order()];
        Dictionary<string, double[]> drawn = new()
        {
            ["unit"] = [inUnits ? Math.Pow(10, random.Next(-3, 6)) : 1],
            ["price"] = random.Next(4) == 0
                ? [.. Enumerable.Range(0, 4 * (Horizon + 1)).Select(i => flat[i % 4])]
                : random.Between(-1, 1, 4 * (Horizon + 1)),
            ["room"] = random.Between(0, 4, Horizon + 1),
            ["levels"] = levels,
            ["keep"] = [random.Next(2) == 0 ? 1 : random.Between(0.8, 1), random.Between(0.6, 1)],
            ["start"] = [random.Between(0, 5), random.Between(0, 2)],
            ["need"] = random.Between(0, 0.8, Horizon + 1),
            ["least"] = [random.Between(0, 10)],
            ["fees"] = [random.Sometimes(0.5), random.Sometimes(1), random.NextDouble()],
            ["daylight"] = [random.Sometimes(1)],
        };

        // The store then limits the charge, which is a millionth of what its own limit allows.
        if (inUnits && random.Next(4) == 0)
        {
            Array.Fill(drawn["room"], 5e6);
        }

        controller.SetParams(drawn.Select(pair => (pair.Key, pair.Value)));
        return drawn;
    }

    /// <summary>The least cost in units of 1, or NaN if there is no plan.</summary>
    /// <param name="plan">Its inputs are taken as given.</param>
    private static double Solve(Dictionary<string, double[]> p, Plan? plan)
    {
        const double play = 1e-6, big = 10;
        using Solver solver = Solver.CreateSolver("SCIP");
        Variable Between(double least, double most) => solver.MakeNumVar(least, most, "");
        Variable peak = Between(0, big), lastOn = Between(0, 0), olderOn = Between(0, 0), lastDischarge = Between(0, 0);
        LinearExpr store = Between(p["start"][0], p["start"][0]) * 1, heat = Between(p["start"][1], p["start"][1]) * 1;
        LinearExpr cost = p["fees"][1] * peak, charged = new();
        for (int k = 0; k < Horizon; k++)
        {
            double room = Math.Min(p["room"][k], big);
            Variable[] inputs = [Between(0, room), Between(0, 2), Between(0, 1), solver.MakeBoolVar("")];
            (Variable charge, Variable discharge, Variable speed, Variable on) = (inputs[0], inputs[1], inputs[2], inputs[3]);
            for (int i = 0; plan is not null && i < inputs.Length; i++)
            {
                double value = plan.Signals[i].Mean[k] / (i < 2 ? p["unit"][0] : 1);
                solver.Add(inputs[i] >= value - play);
                solver.Add(inputs[i] <= value + play);
            }

            Variable low = solver.MakeBoolVar(""), high = solver.MakeBoolVar(""), starts = Between(0, 1), excess = Between(0, 100);
            solver.Add(low + high <= 1);
            solver.Add(charge >= (p["levels"][0] * low) + (p["levels"][2] * high));
            solver.Add(charge <= (p["levels"][1] * low) + (big * high));
            solver.Add(discharge <= 2 * (1 - low - high));
            solver.Add(charge + speed <= 2.2 + (big * (1 - on + p["daylight"][0])));
            solver.Add(speed >= 0.3 * on);
            solver.Add(speed <= on);
            solver.Add(discharge - lastDischarge <= 1.5);
            solver.Add(discharge - lastDischarge >= -1.5);
            solver.Add(on - lastOn + olderOn >= 0);
            solver.Add(on - lastOn + olderOn <= 1);
            solver.Add(starts >= on - lastOn);
            solver.Add(peak >= charge + speed);
            store = (p["keep"][0] * store) + (0.9 * charge) - (1.1 * discharge);
            heat = (p["keep"][1] * heat) + speed + (0.2 * on) - p["need"][k];
            solver.Add(store >= 0);
            solver.Add(store <= 5);
            solver.Add(heat + excess >= 0);
            solver.Add(heat - excess <= 2);
            cost += inputs.Select((input, i) => p["price"][(4 * k) + i] * input).ToArray().Sum();
            cost += (p["fees"][0] * starts) + (0.1 * discharge);
            cost += ((10 * p["fees"][2]) + 0.1) * excess;
            charged += charge;
            (olderOn, lastOn, lastDischarge) = (lastOn, on, discharge);
        }

        solver.Add(charged >= p["least"][0]);
        solver.Minimize(cost);
        return Minimum(solver);
    }
}
