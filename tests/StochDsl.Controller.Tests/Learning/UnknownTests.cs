using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearRegression;
using StochDsl.Tests.Upsets;
using static StochDsl.Tests.Learning.OrdinaryLogs;

namespace StochDsl.Tests.Learning;

public class UnknownTests
{
    /// <summary>The truth is a lag of 12 steps with a gain of 2. Each prior spans three orders of magnitude.</summary>
    private const string Lag = """
        input u
        state x
        param target = 0
        unknown lag ~ uniform(1, 1000)
        unknown gain ~ uniform(0.1, 100)
        unknown wander ~ uniform(0.001, 1)
        unknown noise ~ uniform(0.001, 1)
        disturbance w ~ normal(0, wander)
        sample 1
        model { der(x) = (gain*u - x)/lag + w }
        measure x noise normal(0, noise)
        data
        horizon 10
        minimize (x - target)^2 + (u - prev(u))^2
        """;

    private const string Exact = """
        input u
        output y
        unknown pole ~ uniform(0, 1)
        unknown gain ~ normal(1, 2)
        disturbance w ~ normal(0, 0.2)
        model { next(y) = pole*y + gain*u + w }
        data
        horizon 1
        minimize 0*u^2
        terminal (y - 9)^2
        """;

    private static readonly double[] Truth = [12, 2, 0.03, 0.1];

    [Fact]
    public void TheTruthLiesWithinTheErrors()
    {
        double[] misses =
        [
            .. from seed in Enumerable.Range(1, 5)
               from pair in Fit(Lag, Log(seed)).Zip(Truth)
               select (pair.First.Value - pair.Second) / pair.First.Error,
        ];

        Assert.All(misses, miss => Assert.InRange(miss, -3.5, 3.5));
        Assert.InRange(Math.Sqrt(misses.Average(miss => miss * miss)), 0.6, 1.5);
    }

    /// <summary>With exact readings the likelihood is that of least squares, whose errors are σ² (X'X)⁻¹.</summary>
    [Fact]
    public void WithoutSensorNoiseItIsLeastSquares()
    {
        (double[] u, double[] y) = ExactLog();
        double[][] regressors = [.. y[..^1].Zip(u, (output, input) => (double[])[output, input])];
        double[] expected = MultipleRegression.QR(regressors, y[1..]);
        MathNet.Numerics.LinearAlgebra.Matrix<double> matrix = MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfRowArrays(regressors);
        double[] errors = [.. matrix.TransposeThisAndMultiply(matrix).Inverse().Diagonal().Select(entry => 0.2 * Math.Sqrt(entry))];

        FittedUnknown[] found = Fit(Exact, Of(u, y));

        Assert.All((int[])[0, 1], i => Same.Value(expected[i], found[i].Value, 0.05 * errors[i]));
        Assert.All((int[])[0, 1], i => Same.Value(errors[i], found[i].Error, 0.1 * errors[i]));
    }

    [Fact]
    public void GapsFaultsAndSeveralFilesChangeLittle()
    {
        (double[] u, double[] x) = Columns(seed: 1);
        FittedUnknown[] whole = Fit(Lag, Recording.FromColumns(("u", u), ("x", x)));
        Array.Fill(x, double.NaN, 100, 30);
        Array.Fill(u, double.NaN, 200, 10);
        (x[399], x[400], x[401]) = (double.NaN, 85, 84);
        Recording log = Recording.Combine(
            Recording.FromColumns(("u", u[320..]), ("x", x[320..])), Recording.FromColumns(("x", x[..300]), ("u", u[..300])));

        (DataController controller, RecordingAssessment verdict) = LearnAs(Lag, log);

        Assert.Contains("like 1 other", verdict.Warning("SDPC0246").Description);
        Assert.All(whole.Zip(controller.GetModel().Unknowns), pair =>
            Same.Value(pair.First.Value, pair.Second.Value, 1.5 * pair.First.Error));
    }

    [Theory]
    [InlineData("gain*u", "gain*area*u", "SDPC0270", "'area', 'gain'")]
    [InlineData("gain*u", "(gain + 1e-6*area)*u", "SDPC0271", "'area'")]
    [InlineData("uniform(1, 1000)", "uniform(30, 1000)", "SDPC0272", "'lag' is held at 30")]
    [InlineData("uniform(0.1, 100)", "normal(3.5, 0.25)", "SDPC0272", "'gain' comes out as")]
    public void WhatTheLogCannotTellOrContradictsIsNamed(string own, string other, string id, string words)
    {
        string problem = (other.Contains("area") ? "unknown area ~ uniform(0.1, 10)\n" : "") + Lag.Replace(own, other);

        Assert.Contains(words, LearnAs(problem, Log(seed: 1)).Verdict.Warning(id).Description);
    }

    [Fact]
    public void ASoundFitHasHonestBandsAndNoWarning()
    {
        RecordingAssessment verdict = LearnAs(Lag, Log(seed: 1)).Verdict;

        Assert.Empty(verdict.Warnings);
        Assert.All(verdict.Forecasts, score => Assert.InRange(score.Coverage, 0.82, 0.97));
        Same.Value(2, verdict.Gains[0].Gain, 3 * verdict.Gains[0].Error);
    }

    [Fact]
    public void ItControlsAsTheModelWithThoseNumbersDoesAndSoDoesItsSavedModel()
    {
        DataController fitted = LearnAs(Lag, Log(seed: 1)).Controller;
        string[] numbers =
            [.. fitted.GetModel().Unknowns.Select(unknown => FormattableString.Invariant($"const {unknown.Name} = {unknown.Value:R}"))];
        IEnumerable<string> rest = Lag.Split('\n').Where(line => !line.StartsWith("unknown", StringComparison.Ordinal) && line != "data");
        using MemoryStream file = new();
        fitted.GetModel().Save(file);
        file.Position = 0;
        Controller[] controllers = [Problems.Create(string.Join('\n', [.. numbers, .. rest])),
            fitted, Problems.FromModel(fitted, IdentifiedModel.Load(file, "model.json"))];
        WatchedLoop[] loops = Array.ConvertAll(controllers, controller => new WatchedLoop(controller));

        for (int step = 0; step < 20; step++)
        {
            double[] inputs = Array.ConvertAll(loops, loop => loop.Control(0.1 * Math.Sin(step), target: 1));
            Same.Value(inputs[0], inputs[1], 1e-7);
            Assert.Equal(inputs[1], inputs[2]);
        }
    }

    /// <summary>From y = 4, the input that reaches 9 is (9 - 4 pole)/gain.</summary>
    [Fact]
    public void VersionTwoStillOpens()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Stored", "model-2.json");
        JsonNode values = JsonNode.Parse(File.ReadAllText(path))!["values"]!;
        (double[] u, double[] y) = ExactLog();
        DataController controller = Problems.FromModel(Problems.Create(Exact, Of(u, y)), IdentifiedModel.Load(path));
        double[] input = new double[1];

        controller.Step([4], input);

        Assert.Empty(controller.Warnings);
        Same.Value((9 - (4 * (double)values[0]!)) / (double)values[1]!, input[0], 1e-7);
    }

    [Fact]
    public void AModelThatWasFittedUnderOtherEquationsIsWarnedOf()
    {
        (double[] u, double[] y) = ExactLog();
        IdentifiedModel model = LearnAs(Exact, Of(u, y)).Controller.GetModel();
        Controller other = Problems.Create(Exact.Replace("gain*u", "3*gain*u"), Of(u, y));

        Assert.Equal("SDPC0274", Assert.Single(Problems.FromModel(other, model).Warnings).Id);
    }

    [Fact]
    public void AdaptFitsTheUnknownsAnew()
    {
        DataController controller = LearnAs(Lag.Replace("\ndata\n", "\ndata { adapt }\n"), Log(seed: 1)).Controller;
        WatchedLoop loop = new(controller);
        Random random = new(2);
        double state = 0;
        for (int step = 0; step < 900; step++)
        {
            state = Next(state, 2.5 * loop.Control(state + Normal.Sample(random, 0, Truth[3]), target: step / 25 % 2 * 12), random);
        }

        Same.Value(2.5 * Truth[1], controller.GetModel().Unknowns[1].Value, 0.5);
    }

    private static FittedUnknown[] Fit(string problem, Recording log) => [.. LearnAs(problem, log).Controller.GetModel().Unknowns];

    private static double Next(double state, double input, Random random) =>
        state + ((1 - Math.Exp(-1 / Truth[0])) * ((Truth[1] * input) + (Truth[0] * Normal.Sample(random, 0, Truth[2])) - state));

    /// <summary>It starts far from rest.</summary>
    private static (double[] Inputs, double[] Readings) Columns(int seed)
    {
        Random random = new(seed);
        double[] u = new double[600], x = new double[u.Length];
        double state = 5, input = 0;
        for (int row = 0; row < u.Length; row++)
        {
            u[row] = input = row % 15 == 0 ? (2 * random.NextDouble()) - 1 : input;
            x[row] = state + Normal.Sample(random, 0, Truth[3]);
            state = Next(state, input, random);
        }

        return (u, x);
    }

    private static Recording Log(int seed)
    {
        (double[] u, double[] x) = Columns(seed);
        return Recording.FromColumns(("u", u), ("x", x));
    }

    private static (double[] Inputs, double[] Outputs) ExactLog()
    {
        Random random = new(1);
        double[] u = [.. Enumerable.Range(0, 300).Select(_ => random.NextDouble() - 0.5)];
        double state = 0;
        return (u, [0, .. u[..^1].Select(input => state = (0.5 * state) + (2 * input) + Normal.Sample(random, 0, 0.2))]);
    }
}
