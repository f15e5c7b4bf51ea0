using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Tests.Forms;

/// <summary>The same plant as a model and as a recording, in each form that the recording can take.</summary>
public class DataFormTests
{
    private const string Goal = """
        horizon 6
        minimize sum((y - 1).^2) + 0.1*u'*u
        subject to {
          -0.8 <= u <= 0.8
          P(y[1] <= 0.9) >= 0.9 for k in 3..5 soft 20
        }
        """;

    public static TheoryData<int, int, int, bool> Plants => new()
    {
        { 1, 4, 2, false }, { 2, 3, 2, false }, { 3, 4, 2, true }, { 4, 3, 1, false }, { 5, 2, 1, true },
    };

    [Theory]
    [MemberData(nameof(Plants))]
    public void EveryFormOfExactDataGivesTheModelsOptimum(int seed, int states, int disturbances, bool feedthrough)
    {
        RandomPlant plant = new(seed, states, inputs: 2, outputs: 2, disturbances, feedthrough);
        Recording recording = plant.Record(200);
        Plan model = Solved(Signals(disturbances) + plant.Model(feedthrough ? plant.State : plant.LastRecordedState) + "\n" + Goal);
        foreach (string form in new[] { "", "hankel 120", "hankel 120\nsegment 4" })
        {
            Same.Plan(model, Solved(Data(disturbances, $"measured w\n{(feedthrough ? "feedthrough\n" : "")}{form}") + Goal, recording));
        }
    }

    /// <summary>The recording is of next(y) = 0.8 y + 0.5 u + 1, so a disturbance fades by 0.8 a step, whether or not the recording has any.</summary>
    [Theory]
    [InlineData("hankel 60", 0)]
    [InlineData("hankel 60; segment 2", 0)]
    [InlineData("hankel 60", 0.3)]
    public void ADeclaredDisturbanceSpreadsThroughExactData(string form, double mean)
    {
        string text = FormattableString.Invariant(
            $"input u\noutput y\ndisturbance w ~ normal({mean}, 0.1)\ndata {{ lag 1; offset; {form} }}\ninitial y = 5\nhorizon 6\nminimize u^2");
        SignalPlan y = Solved(text, Models.Plans.Lag())["y"];
        for (int k = 1; k < 6; k++)
        {
            Same.Value(5, y.Mean[k], 1e-8);
            Same.Value(0.1 * Math.Sqrt((1 - Math.Pow(0.64, k)) / 0.36), y.Std[k], 1e-8);
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("feedthrough")]
    public void TheFormsAgreeOnADisturbanceThatTheRecordingLacks(string setting)
    {
        Recording recording = new RandomPlant(11, 4, 2, 2, 0, setting == "feedthrough").Record(400);
        Plan Of(string form) => Solved($"input u[2]\noutput y[2]\ndisturbance w[2] ~ normal(0, 0.05)\ndata {{ lag 2; {form}; {setting} }}\n{Goal}", recording);
        Same.Plan(Of("offset"), Of("offset; hankel 120"));
    }

    [Theory]
    [InlineData(6, "", "")]
    [InlineData(7, "offset", "")]
    [InlineData(8, "feedthrough", "")]
    [InlineData(9, "", "initial y ~ normal(0.2, 0.1)\ninitial prev(y) ~ uniform(0, 0.3)\ninitial prev(u) ~ normal(0, 0.2)\n")]
    public void TheFormsAgreeOnEstimatedDisturbances(int seed, string setting, string initial)
    {
        Recording recording = new RandomPlant(seed, 4, 2, 2, 2, setting == "feedthrough").Record(400);
        Plan eliminated = Solved(Data(2, setting) + initial + Goal, recording);
        Assert.Equal(initial.Length > 0, eliminated["y[1]"].Std[0] > 0.06 && eliminated["u[1]"].Std[0] > 0);
        foreach (string form in new[] { "hankel 120", "hankel 60\nsegment 1", "hankel 100\nsegment 4" })
        {
            Same.Plan(eliminated, Solved(Data(2, $"{setting}\n{form}") + initial + Goal, recording));
        }
    }

    [Theory]
    [InlineData("slack l1 1e6")]
    [InlineData("slack l2 1e10")]
    [InlineData("regularize l1 1e-9")]
    [InlineData("regularize l2 1e-8")]
    [InlineData("rank 20")]
    public void DeePcOnExactDataTendsToTheModelsOptimum(string setting)
    {
        RandomPlant plant = new(10, 4, 2, 2, 1);
        plant.E.Clear();
        Recording recording = plant.Record(80);
        const string Plain = "horizon 6\nminimize sum((y - 1).^2) + 0.1*u'*u\nsubject to {\n-0.8 <= u <= 0.8\n}";
        Plan model = Solved("input u[2]\noutput y[2]\nconst w = 0\n" + plant.Model(plant.LastRecordedState) + "\n" + Plain);
        Same.Plan(model, Solved($"input u[2]\noutput y[2]\ndata {{\nlag 2\nhankel 80\n{setting}\n}}\n{Plain}", recording));
    }

    /// <summary>The sparse solver keeps the vectors g as variables. The recording is noisy, and the horizon ends inside a segment.</summary>
    [Theory]
    [InlineData("", "", NewtonSolver.Structured)]
    [InlineData("segment 4", "", NewtonSolver.Structured)]
    [InlineData("regularize l2 3; offset", "", NewtonSolver.Structured)]
    [InlineData("segment 4; rank 18; slack l2 100; regularize l2 0.5", "", NewtonSolver.Structured)]
    [InlineData("feedthrough; slack l2 1e6; regularize l2 10", "", NewtonSolver.Structured)]
    [InlineData("segment 4; regularize l2 0.1; integral 0.2", "disturbance w[2] ~ normal(0, 0.05)", NewtonSolver.Structured)]
    [InlineData("segment 4; measured w; integral 0.2", "disturbance w[2] ~ normal(0, 0.05)", NewtonSolver.Structured)]
    [InlineData("slack l2 100", "disturbance w[2] ~ normal(0, 0.05)", NewtonSolver.Sparse)]
    [InlineData("regularize l1 0.1", "", NewtonSolver.Sparse)]
    public void EliminatingTheVectorsGChangesNoStep(string settings, string disturbance, NewtonSolver chosen)
    {
        RandomPlant plant = new(14, 4, 2, 2, 2, settings.Contains("feedthrough", StringComparison.Ordinal));
        (string text, Recording recording) = ($"input u[2]\noutput y[2]\n{disturbance}\ndata {{ lag 2; hankel 120; {settings} }}\n{Goal}", plant.Record(200));
        (Controller usual, Controller whole) = (Problems.Create(text, recording), Problems.Create(text, recording));
        whole.Solver = NewtonSolver.Sparse;
        Assert.Equal(chosen, usual.Solver);
        double[] input = new double[2];
        for (int step = 0; step < 5; step++)
        {
            whole.Step(plant.Output(input), new double[2]);
            usual.Step(plant.Output(input), input);
            Same.Plan(whole.Plan, usual.Plan);
            whole.SetAppliedInput(input);
            plant.Advance(input);
        }
    }

    /// <summary>Without bounds, regularised DeePC is a least-squares problem in g, which is solved here on Hankel matrices made by the test.</summary>
    [Fact]
    public void RegularisedDeePcOnNoisyDataMatchesItsClosedForm()
    {
        Random random = new(11);
        double[] u = [.. Enumerable.Range(0, 40).Select(_ => random.NextDouble() - 0.5)], y = new double[40];
        for (int t = 1; t < 40; t++)
        {
            y[t] = (0.8 * y[t - 1]) + u[t - 1] + (0.1 * (random.NextDouble() - 0.5));
        }

        Vector<double> Row(double[] signal, int offset) => Vector<double>.Build.Dense(signal[offset..(offset + 37)]);

        // The window's last input repeats the one before, which leaves g the null space of their difference.
        Matrix<double> free = Matrix<double>.Build.DenseOfColumnVectors(Matrix<double>.Build.DenseOfRowVectors(Row(u, 3) - Row(u, 2)).Kernel());
        Matrix<double> weighted = Matrix<double>.Build.DenseOfRowVectors(10 * Row(y, 0), Row(y, 1), Row(y, 2), Row(y, 3), 0.5 * Row(u, 0), 0.5 * Row(u, 1), 0.5 * Row(u, 2))
            .Stack(Math.Sqrt(2) * Matrix<double>.Build.DenseIdentity(37));
        Vector<double> target = Vector<double>.Build.Dense([10 * 0.3, 1, 1, 1, .. new double[40]]), g = free * (weighted * free).QR().Solve(target);

        Plan plan = Solved(
            "input u\noutput y\ndata {\nlag 1\nhankel 40\nslack l2 100\nregularize l2 2\n}\ninitial y = 0.3\nhorizon 3\nminimize (y - 1)^2 + 0.25*u^2\nterminal (y - 1)^2",
            Recording.FromColumns(("u", u), ("y", y)));
        Same.Value(Row(u, 0) * g, plan["u"].Mean[0], 1e-6);
        Same.Value(0.49 + Math.Pow(((weighted * g) - target).L2Norm(), 2), plan.Cost, 1e-6);
    }

    [Fact]
    public void NoisyHankelMatricesWithoutARemedyPredictByLeastSquaresWithAWarning()
    {
        const string Text = "input u[1]\noutput y[1]\ndata {\nlag 2\nhankel 200\n}\nhorizon 5\nminimize (y - 1)^2 + u^2";
        Recording recording = new RandomPlant(12, 2, 1, 1, 1).Record(200);
        DataController controller = (DataController)Problems.Create(Text, recording);
        Plan fitted = Solved(Text.Replace("hankel 200", "", StringComparison.Ordinal), recording);
        Assert.Contains("set `rank` or `regularize`", Assert.Single(controller.Warnings).Description, StringComparison.Ordinal);

        // At full rank the outputs would be free, and the plan would reach its target at no cost.
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Same.Value(fitted.Cost, controller.Plan.Cost, 0.1 * fitted.Cost, "cost");
    }

    [Theory]
    [InlineData("rank 9", 0)]
    [InlineData("rank 10", 1)]
    [InlineData("rank 10\nregularize l2 1", 0)]
    public void ARankThatLeavesOutputsFreeIsWarnedOf(string settings, int warnings)
    {
        string text = $"input u[1]\noutput y[1]\ndata {{\nlag 2\nhankel 200\n{settings}\n}}\nhorizon 5\nminimize (y - 1)^2 + u^2";
        Assert.Equal(warnings, ((DataController)Problems.Create(text, new RandomPlant(12, 2, 1, 1, 1).Record(200))).Warnings.Count);
    }

    [Theory]
    [InlineData(300, 100, "needs that many rows")]
    [InlineData(36, 100, "Raise `hankel`")]
    public void TooFewRowsForTheHankelMatricesAreRefused(int hankel, int rows, string remedy)
    {
        Recording recording = new RandomPlant(13, 4, 2, 2, 2).Record(rows);
        RecordingException refusal = Assert.Throws<RecordingException>(() => Problems.Create(Data(2, $"hankel {hankel}") + Goal, recording));
        Assert.Contains(remedy, refusal.Message, StringComparison.Ordinal);
    }

    private static string Signals(int disturbances) => $"input u[2]\noutput y[2]\ndisturbance w[{disturbances}] ~ normal(0.01, 0.05)\n";

    private static string Data(int disturbances, string settings) => $"{Signals(disturbances)}data {{\nlag 2\n{settings}\n}}\n";

    private static Plan Solved(string text, Recording? recording = null)
    {
        Controller controller = Problems.Create(text, recording);
        controller.Solve();
        return controller.Plan;
    }
}
