using System.Collections.Immutable;
using System.Text.Json;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Storage.CommonMembers;

namespace StochDsl.Runtime.Storage;

/// <summary>Reads the members of a saved model, and throws <see cref="InvalidDataException"/> at one that no model can have.</summary>
internal sealed class ModelReader
{
    private readonly JsonElement root;
    private readonly string[] signals;
    private readonly SignalShape shape;
    private readonly JsonElement[] equations;

    public ModelReader(JsonElement root)
    {
        this.root = root;
        Signature = ReadSignature(root);
        signals = Signature.Signals;
        shape = Signature.Shape;
        equations = [.. Signature.Outputs.Select(output => root.Member("equations").Member(output))];
    }

    public ModelSignature Signature { get; }

    public LearnedModel Read(Place place)
    {
        DelayRange[] delays = [.. signals.Select(ReadDelays)];

        // In the learners' order, so that sums over them round alike.
        ImmutableArray<Regressor> regressors =
        [
            .. from signal in Enumerable.Range(0, signals.Length)
               from delay in Enumerable.Range(delays[signal].First, delays[signal].Count)
               orderby delay
               select new Regressor(signal, delay),
        ];
        ImmutableArray<double> means = ReadEach("disturbanceMean");
        return new LearnedModel
        {
            Shape = shape,
            Regressors = regressors,
            Coefficients = [.. equations.SelectMany(equation => ReadWeights(equation, regressors, delays))],
            Constants = ReadEach("constant"),
            DisturbanceMeans = means,
            ResidualCovariance = ReadCovariance(),
            Exact = [.. equations.Select(equation => equation.Member("exact").GetBoolean())],
            Draws = ReadTable("residuals"),
            DisturbanceFactor = ReadDisturbanceFactor(),
            StepErrors = ReadStepErrors(),
            LastRows = ReadLastRows(),
            Needs = Signature.Automatic ? ModelNeeds.OfNoisyReadings : ModelNeeds.OfExactReadings,
            Description = root.Member("description").Name(),
            Place = place,
            SampleSeconds = ReadSampleSeconds(root),
            HankelRows = Signature.HankelRows > 0 ? ReadHankelRows(root.Member("hankel"), means) : null,
            Integral = ReadIntegral(),
            LoggedLate = ReadLoggedLate(),
            Curves = root.TryGetProperty("curves", out JsonElement curves) ? ReadCurves(curves) : SignalCurves.None,
            Ranges = ReadRanges(root, signals),
            Doubts = ReadDoubts(root, place),
        };
    }

    private static ModelSignature ReadSignature(JsonElement root)
    {
        ModelSignature signature = new(
            root.Member("inputs").Names(),
            root.Member("known").Names(),
            root.Member("outputs").Names(),
            root.Member("measured").Names(),
            root.Member("lag").GetInt32(),
            root.Member("automatic").GetBoolean(),
            root.Member("offset").GetBoolean(),
            root.Member("feedthrough").GetBoolean(),
            HankelRows: 0);
        Require(signature is { Inputs.Length: > 0, Outputs.Length: > 0, Signals.Length: <= Limits.Regressors }, "inputs");
        Require(signature.Lag is > 0 and <= LearnedModel.MostLag, "lag");
        return root.TryGetProperty("hankel", out JsonElement hankel)
            ? signature with { HankelRows = hankel.Member("rows").Member(signature.Inputs[0]).GetArrayLength() }
            : signature;
    }


    /// <summary>Columns of one length, which is not 0, as rows one after the other.</summary>
    private static double[] Interleave(double[][] columns, string member)
    {
        RequireOneLength(columns, member);
        return [.. from row in Enumerable.Range(0, columns[0].Length) from column in columns select column[row]];
    }

    private static void RequireOneLength(double[][] columns, string member) =>
        Require(Array.TrueForAll(columns, column => column.Length > 0 && column.Length == columns[0].Length), member);

    private static int[] ReadWholeNumbers(JsonElement list, int most) => Array.ConvertAll(list.Numbers(), value =>
        value >= 0 && value <= most && value % 1 == 0
            ? (int)value
            : throw new InvalidDataException($"{Wording.Figure(value)} is no delay or row that it can have"));


    /// <summary>Only an input or a known signal can act in its own row.</summary>
    private DelayRange ReadDelays(string name, int signal)
    {
        int[] ends = ReadWholeNumbers(root.Member("delays").Member(name), LearnedModel.MostLag);
        int least = signal < shape.Inputs ? 0 : 1;
        Require(ends.Length == 2 && ends[0] >= least && ends[0] <= ends[1], "delays");
        return new DelayRange(ends[0], ends[1] - ends[0] + 1);
    }

    /// <summary>A list may leave out the zeros at its end.</summary>
    private IEnumerable<double> ReadWeights(JsonElement equation, ImmutableArray<Regressor> regressors, DelayRange[] delays)
    {
        double[][] weights = ReadLists(equation.Member("weights"), signals);
        for (int signal = 0; signal < weights.Length; signal++)
        {
            Require(Finite(weights[signal], "weights").Length <= delays[signal].Count, "weights");
        }

        return regressors.Select(term => weights[term.Signal].ElementAtOrDefault(term.Delay - delays[term.Signal].First));
    }

    /// <summary>A number of each equation.</summary>
    private ImmutableArray<double> ReadEach(string member) =>
        [.. Finite([.. equations.Select(equation => equation.Member(member).GetDouble())], member)];

    /// <summary>A list of each equation, as the columns of a table.</summary>
    private ImmutableArray<double> ReadTable(string member) =>
        [.. Finite(Interleave([.. equations.Select(equation => equation.Member(member).Numbers())], member), member)];

    private ImmutableArray<double> ReadCovariance()
    {
        ImmutableArray<double> covariance = ReadTable("residualCovariance");
        int count = shape.Outputs;
        Require(covariance.Length == count * count
            && Enumerable.Range(0, count).All(i => covariance[i * (count + 1)] >= 0), "residualCovariance");
        return covariance;
    }

    private ImmutableArray<double> ReadDisturbanceFactor()
    {
        double[] factor = Finite(root.Member("disturbanceFactor").Numbers(), "disturbanceFactor");
        int count = shape.Disturbances > 0 ? shape.Disturbances : shape.Outputs;
        Require(factor.Length == count * count, "disturbanceFactor");
        return [.. factor];
    }

    private StepResponses ReadStepErrors()
    {
        double[][] lists = [.. equations.SelectMany(equation => ReadLists(equation.Member("stepErrors"), signals[..shape.Inputs]))];
        double[] errors = Interleave(lists, "stepErrors");
        Require(errors.All(error => error >= 0), "stepErrors");
        return new StepResponses(shape.Outputs, shape.Inputs, [.. errors]);
    }

    private SignalTable ReadLastRows()
    {
        double[][] columns = Array.ConvertAll(ReadLists(root.Member("lastRows"), signals), column => Finite(column, "lastRows"));
        RequireOneLength(columns, "lastRows");
        return new SignalTable(columns, shape.Inputs, shape.Outputs, [new Stretch(0, columns[0].Length)]);
    }


    private double ReadIntegral()
    {
        double integral = root.Member("integral").GetDouble();
        Require(integral is >= 0 and <= 1, "integral");
        return integral;
    }

    private ImmutableHashSet<int> ReadLoggedLate()
    {
        ImmutableHashSet<int> inputs = [.. root.Member("loggedLate").Names().Select(input => Array.IndexOf(Signature.Inputs, input))];
        Require(!inputs.Contains(-1), "loggedLate");
        return inputs;
    }

    private SignalCurves ReadCurves(JsonElement curves)
    {
        (int Signal, Curve Curve)[] all = [.. curves.EnumerateObject().Select(ReadCurve)];
        Require(Signature.Automatic && all.DistinctBy(entry => entry.Signal).Count() == all.Length, "curves");
        return new SignalCurves(all);
    }

    private (int Signal, Curve Curve) ReadCurve(JsonProperty member)
    {
        string name = Wording.Quote(member.Name);
        if (!Signature.Inputs.Contains(member.Name) && !Signature.Outputs.Contains(member.Name))
        {
            throw new InvalidDataException($"\"curves\" has one on {name}, which is neither an input nor an output");
        }

        Curve curve = Curve.Restore(member.Value.Member("knots").Numbers(), member.Value.Member("slopes").Numbers())
            ?? throw new InvalidDataException($"the curve on {name} needs rising \"knots\", and as many \"slopes\", which lie between " +
                $"{Wording.Figure(1 / Curve.SlopeLimit)} and {Wording.Figure(Curve.SlopeLimit)} and have a mean of 1 over the range");
        return (Array.IndexOf(signals, member.Name), curve);
    }

    private FittedRows ReadHankelRows(JsonElement hankel, ImmutableArray<double> means)
    {
        int count = Signature.HankelRows;
        double[][] columns = ReadLists(hankel.Member("rows"), signals);
        Require(columns.All(column => column.Length == count && !column.Any(value => Math.Abs(value) > Magnitude.Largest)), "hankel");

        int[] starts = [.. ReadWholeNumbers(hankel.Member("starts"), count), count];
        Stretch[] stretches = [.. starts.Zip(starts.Skip(1), (start, end) => new Stretch(start, end - start))];
        Require(starts[0] == 0 && stretches.All(stretch => stretch.Count > 0), "hankel");
        SignalTable table = new(columns, shape.Inputs, shape.Outputs, stretches);

        int[] targets = ReadWholeNumbers(hankel.Member("fitted"), count);
        double[] residuals = Finite(Interleave(ReadLists(hankel.Member("residuals"), Signature.Outputs), "residuals"), "residuals");
        Require(residuals.Length == targets.Length * shape.Outputs, "hankel");
        Require(targets.Where(row => row < count).SequenceEqual(table.WindowEnds(Signature.Lag + 1)), "hankel");
        return new FittedRows(table, [.. targets], [.. residuals], means);
    }

    private readonly record struct DelayRange(int First, int Count);
}
