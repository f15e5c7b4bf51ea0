using System.Text.Json;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Storage;

/// <summary>A learned model as JSON: all that a controller reads of it, to the bit, without the evidence that it was judged by.</summary>
internal static class ModelFile
{
    public static readonly StoredJson Json = new("model", Version: 1, "Learn the model again for this problem, as with `stochdsl learn`.");

    /// <summary>No problem looks further back.</summary>
    private const int MostLag = 200;

    /// <summary>The members that hold what was fitted. Signals and settings are compared with the problem instead, so that a refusal can name them.</summary>
    private static readonly string[] Checked = ["integral", "delays", "equations", "disturbanceFactor", "lastRows", "hankel"];

    public static void Write(Stream stream, ModelSignature signature, LearnedModel model)
    {
        using MemoryStream draft = new();
        Json.Write(draft, json => WriteMembers(json, signature, model));
        draft.Position = 0;
        using JsonDocument written = JsonDocument.Parse(draft);
        Json.Write(stream, json =>
        {
            // As text, which keeps each list on one line.
            foreach (JsonProperty member in written.RootElement.EnumerateObject().Where(member => member.Name is not ("format" or "version")))
            {
                json.WritePropertyName(member.Name);
                json.WriteRawValue(member.Value.GetRawText(), skipInputValidation: true);
            }

            json.WriteString("checksum", Checksum(written.RootElement));
        });
    }

    /// <exception cref="RecordingException">The file is no sound model.</exception>
    public static (ModelSignature Signature, LearnedModel Model) Read(Stream stream, string name) => Json.Read(stream, name, root =>
    {
        ModelSignature signature = ReadSignature(root);
        (string[] signals, int drivers) = (signature.Signals, signature.Inputs.Length + signature.Known.Length);
        JsonElement[] equations = [.. signature.Outputs.Select(output => root.Member("equations").Member(output))];
        int[][] delays = [.. signals.Select(signal => Whole(root.Member("delays").Member(signal), MostLag))];
        Require(delays.Select((range, signal) => range is [int first, int last] && first >= (signal < drivers ? 0 : 1) && first <= last).All(sound => sound), "delays");

        // In the learners' order, so that sums over them round alike.
        Regressor[] regressors = [.. delays.SelectMany((range, signal) => Enumerable.Range(range[0], range[1] - range[0] + 1).Select(delay => new Regressor(signal, delay))).OrderBy(term => term.Delay)];
        IEnumerable<double> Weights(JsonElement equation)
        {
            double[][] weights = [.. signals.Select(signal => Usable(equation.Member("weights").Member(signal).Numbers(), "weights"))];
            Require(weights.Zip(delays).All(signal => signal.First.Length <= signal.Second[1] - signal.Second[0] + 1), "weights");
            return regressors.Select(term => weights[term.Signal].ElementAtOrDefault(term.Delay - delays[term.Signal][0]));
        }

        double[] Each(string member) => Usable([.. equations.Select(equation => equation.Member(member).GetDouble())], member);
        double[] Table(string member) => Usable(Interleaved([.. equations.Select(equation => equation.Member(member).Numbers())], member), member);
        double[] covariance = Table("residualCovariance"), errors = Interleaved([.. from equation in equations from input in signals[..drivers] select equation.Member("stepErrors").Member(input).Numbers()], "stepErrors");
        Require(covariance.Length == equations.Length * equations.Length && equations.Select((_, i) => covariance[i * (equations.Length + 1)]).All(variance => variance >= 0), "residualCovariance");
        Require(errors.All(error => error >= 0), "stepErrors");
        double? seconds = root.Member("sampleSeconds") is { ValueKind: not JsonValueKind.Null } sample ? sample.GetDouble() : null;
        Require(seconds is null or (> 0 and < double.PositiveInfinity), "sampleSeconds");
        Require(root.Member("integral").GetDouble() is >= 0 and <= 1, "integral");
        int[] late = [.. root.Member("loggedLate").Names().Select(input => Array.IndexOf(signature.Inputs, input))];
        Require(!late.Contains(-1), "loggedLate");
        double[] factor = Usable(root.Member("disturbanceFactor").Numbers(), "disturbanceFactor");
        Require(Math.Sqrt(factor.Length) == (signature.Measured.Length > 0 ? signature.Measured : signature.Outputs).Length, "disturbanceFactor");
        (Samples samples, int[] fitted, double[] residuals) = ReadRows(root, signature, name);
        if (root.TryGetProperty("checksum", out JsonElement checksum) && checksum.Name() != Checksum(root))
        {
            throw new InvalidDataException("its numbers do not match its \"checksum\". If they were edited on purpose, delete that member");
        }

        return (signature, new LearnedModel
        {
            Regressors = [.. regressors],
            Coefficients = [.. equations.SelectMany(Weights)],
            Constants = [.. Each("constant")],
            DisturbanceMeans = [.. Each("disturbanceMean")],
            Samples = samples,
            FittedRows = [.. fitted],
            Residuals = [.. residuals],
            Draws = [.. Table("residuals")],
            SavedFactor = [.. factor],
            ResidualCovariance = [.. covariance],
            Exact = [.. equations.Select(equation => equation.Member("exact").GetBoolean())],
            Rank = regressors.Length,
            Condition = double.NaN,
            Integral = root.Member("integral").GetDouble(),
            LoggedLate = [.. late],
            StepErrors = new StepResponses(equations.Length, drivers, [.. errors]),
            Description = root.Member("description").Name(),
            SampleSeconds = seconds,
        });
    });

    private static void WriteMembers(Utf8JsonWriter json, ModelSignature signature, LearnedModel model)
    {
        (string[] signals, Samples samples, int outputs) = (signature.Signals, model.Samples, signature.Outputs.Length);
        void BySignal(string name, IEnumerable<string> names, Func<int, IEnumerable<double>> values) =>
            json.Nested(name, () => names.Indexed().ToList().ForEach(signal => json.Numbers(signal.Item, values(signal.Index))));
        IEnumerable<double> Column(IEnumerable<double> table, int output) => table.Where((_, i) => i % outputs == output);
        ILookup<int, (int Index, Regressor Item)> terms = model.Regressors.Indexed().OrderBy(term => term.Item.Delay).ToLookup(term => term.Item.Signal);

        json.WriteString("description", model.Description);
        json.Names("warnings", model.Warnings.Select(warning => $"{warning.Id}: {warning.Description}"));
        json.WritePropertyName("sampleSeconds");
        json.WriteRawValue(model.SampleSeconds?.ToString(System.Globalization.CultureInfo.InvariantCulture) ?? "null");
        WriteSignature(json, signature);
        json.WriteNumber("integral", model.Integral);
        json.Names("loggedLate", model.LoggedLate.Order().Select(input => signals[input]));
        BySignal("delays", signals, signal => [terms[signal].First().Item.Delay, terms[signal].Last().Item.Delay]);
        json.Nested("equations", () => signature.Outputs.Indexed().ToList().ForEach(output => json.Nested(output.Item, () =>
        {
            BySignal("weights", signals, signal => terms[signal].Select(term => model.CoefficientsOf(output.Index)[term.Index]).Reverse().SkipWhile(weight => weight == 0).Reverse());
            json.WriteNumber("constant", model.Constants[output.Index]);
            json.WriteNumber("disturbanceMean", model.DisturbanceMeans[output.Index]);
            json.WriteBoolean("exact", model.Exact[output.Index]);
            json.Numbers("residualCovariance", Column(model.ResidualCovariance, output.Index));
            BySignal("stepErrors", signals.Take(samples.Inputs), input => Enumerable.Range(0, model.StepErrors!.Rows).Select(row => model.StepErrors[row, output.Index, input]));
            json.Numbers("residuals", Column(model.Draws, output.Index));
        })));

        json.Numbers("disturbanceFactor", model.DisturbanceFactor().SelectMany(column => column));
        int end = samples.LastWhole(signature.Automatic ? 1 : signature.Lag) + 1, kept = Enumerable.Range(1, MostLag + 1).Last(rows => rows == 1 || samples.IsWhole(end - rows, rows));
        BySignal("lastRows", signals, signal => samples.Signal(signal)[(end - kept)..end]);
        if (signature.HankelRows > 0)
        {
            int[] fitted = [.. model.FittedRows.TakeWhile(row => row <= signature.HankelRows)];
            int rows = Math.Min(signature.HankelRows, samples.Rows);
            json.Nested("hankel", () =>
            {
                BySignal("rows", signals, signal => samples.Signal(signal)[..rows]);
                json.Numbers("starts", samples.Take(rows).Stretches.Select(stretch => (double)stretch.Start));
                json.Numbers("fitted", fitted.Select(row => (double)row));
                BySignal("residuals", signature.Outputs, output => Column(model.Residuals.Take(fitted.Length * outputs), output));
            });
        }
    }

    /// <summary>Neither spacing nor the order of members counts, so a tool may reformat the file.</summary>
    private static string Checksum(JsonElement root)
    {
        static IEnumerable<double> Numbers(JsonElement value) => value.ValueKind switch
        {
            JsonValueKind.Object => value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal).SelectMany(member => Numbers(member.Value)),
            JsonValueKind.Array => value.Numbers().Prepend(value.GetArrayLength()),
            JsonValueKind.Number => [value.GetDouble()],
            _ => [],
        };
        return Fingerprint.Of([], Checked.SelectMany(name => root.TryGetProperty(name, out JsonElement member) ? Numbers(member) : []));
    }

    private static void WriteSignature(Utf8JsonWriter json, ModelSignature signature)
    {
        json.Names("inputs", signature.Inputs);
        json.Names("known", signature.Known);
        json.Names("outputs", signature.Outputs);
        json.Names("measured", signature.Measured);
        json.WriteNumber("lag", signature.Lag);
        json.WriteBoolean("automatic", signature.Automatic);
        json.WriteBoolean("offset", signature.Offset);
        json.WriteBoolean("feedthrough", signature.Feedthrough);
    }

    private static ModelSignature ReadSignature(JsonElement root)
    {
        ModelSignature signature = new(
            root.Member("inputs").Names(), root.Member("known").Names(), root.Member("outputs").Names(), root.Member("measured").Names(), root.Member("lag").GetInt32(),
            root.Member("automatic").GetBoolean(), root.Member("offset").GetBoolean(), root.Member("feedthrough").GetBoolean(), HankelRows: 0);
        Require(signature is { Inputs.Length: > 0, Outputs.Length: > 0, Signals.Length: <= Limits.Regressors }, "inputs");
        Require(signature.Lag is > 0 and <= MostLag, "lag");
        return signature with { HankelRows = root.TryGetProperty("hankel", out JsonElement hankel) ? hankel.Member("rows").Member(signature.Inputs[0]).GetArrayLength() : 0 };
    }

    /// <summary>The rows of the Hankel matrices, and after a break the recording's last.</summary>
    private static (Samples Samples, int[] Fitted, double[] Residuals) ReadRows(JsonElement root, ModelSignature signature, string name)
    {
        (int head, JsonElement hankel) = (signature.HankelRows, signature.HankelRows > 0 ? root.Member("hankel") : default);
        double[][] first = [.. signature.Signals.Select(signal => head > 0 ? hankel.Member("rows").Member(signal).Numbers() : [])];
        double[][] last = [.. signature.Signals.Select(signal => Usable(root.Member("lastRows").Member(signal).Numbers(), "lastRows"))];
        _ = Interleaved(last, "lastRows");
        int[] starts = [.. head > 0 ? Whole(hankel.Member("starts"), head) : [], head, head + last[0].Length], fitted = head > 0 ? Whole(hankel.Member("fitted"), head) : [];
        double[] residuals = head > 0 ? Usable(Interleaved([.. signature.Outputs.Select(output => hankel.Member("residuals").Member(output).Numbers())], "residuals"), "residuals") : [];
        Require(Array.TrueForAll(first, values => values.Length == head && !values.Any(value => Math.Abs(value) > Magnitude.Largest)) && starts[0] == 0 && starts.Zip(starts.Skip(1)).All(pair => pair.First < pair.Second), "hankel");
        Samples samples = new([.. first.Zip(last, (a, b) => (double[])[.. a, .. b])], signature.Inputs.Length + signature.Known.Length, signature.Outputs.Length,
            [.. starts.Zip(starts.Skip(1), (from, to) => new Stretch(from, to - from))], new Place(name), provenance: null);
        Require(residuals.Length == fitted.Length * signature.Outputs.Length && fitted.Where(row => row < head).SequenceEqual(samples.Take(head).WindowEnds(signature.Lag + 1)), "hankel");
        return (samples, fitted, residuals);
    }

    /// <summary>Columns of one length, which is not 0, as rows one after the other.</summary>
    private static double[] Interleaved(double[][] columns, string member)
    {
        Require(Array.TrueForAll(columns, column => column.Length > 0 && column.Length == columns[0].Length), member);
        return [.. Enumerable.Range(0, columns[0].Length * columns.Length).Select(i => columns[i % columns.Length][i / columns.Length])];
    }

    private static int[] Whole(JsonElement list, int most) =>
        Array.ConvertAll(list.Numbers(), value => value >= 0 && value <= most && value % 1 == 0 ? (int)value : throw new InvalidDataException($"{Wording.Figure(value)} is no delay or row that it can have"));

    private static double[] Usable(double[] values, string member)
    {
        Require(Array.TrueForAll(values, double.IsFinite), member);
        return values;
    }

    private static void Require(bool sound, string member)
    {
        if (!sound)
        {
            throw new InvalidDataException($"\"{member}\" has a wrong size or value");
        }
    }
}
