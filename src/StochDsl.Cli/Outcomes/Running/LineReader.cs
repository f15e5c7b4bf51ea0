using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>What one line says. A value that it does not give is NaN.</summary>
internal sealed record Line(
    double[] Measured, double[] Applied, List<(string Name, double[] Following)> Previews, List<(string Name, double[] Value)> Params)
{
    /// <summary>The inputs that are in manual from now on, or null where the line does not say.</summary>
    public string[]? Manual { get; init; }
}

/// <summary>Reads a whole line before any of it takes effect.</summary>
internal sealed class LineReader(Problem problem, Controller controller)
{
    private const string Manual = "manual";

    private readonly List<string> measured = [.. controller.MeasurementNames], inputs = [.. controller.InputNames];
    private readonly ILookup<string, Signal> signals = problem.Signals
        .Where(signal => signal.Kind == SignalKind.Input || controller.MeasurementNames.Contains(signal.Name)).ToLookup(signal => signal.BaseName);

    private readonly HashSet<string> disturbances = [.. problem.Signals.Where(signal => signal.Kind == SignalKind.Disturbance).Select(signal => signal.Name)];

    /// <exception cref="FormatException">The line cannot be used.</exception>
    public Line Read(string text)
    {
        using JsonDocument document = Parse(text);
        Line line = new([.. measured.Select(_ => double.NaN)], [.. inputs.Select(_ => double.NaN)], [], []);
        HashSet<string> seen = [];
        foreach (JsonProperty member in document.RootElement.EnumerateObject())
        {
            string name = NameOf(member);
            if (!seen.Add(name))
            {
                throw new FormatException($"'{name}' is given twice. Keep one.");
            }

            if (name == Manual && IsListOfInputs(member.Value))
            {
                line = line with { Manual = ReadManual(member.Value) };
            }
            else if (signals.Contains(name))
            {
                ReadSignal([.. signals[name]], member.Value, line);
            }
            else if (problem.Params.Any(param => param.Name == name))
            {
                line.Params.Add((name, [.. Flatten(name, member.Value)]));
            }
            else
            {
                IEnumerable<string> names = signals.Select(signal => signal.Key).Concat(problem.Params.Select(param => param.Name));
                throw new FormatException($"'{name}' is no measured signal, input or param. The names are: {string.Join(", ", names)}.");
            }
        }

        // Measured disturbances that are all absent are estimated, as in a short measurement of the library.
        bool leftOut = !signals.Any(signal => seen.Contains(signal.Key) && signal.First().Kind == SignalKind.Disturbance);
        return leftOut ? line with { Measured = [.. line.Measured.Where((_, i) => !disturbances.Contains(measured[i]))] } : line;
    }

    private static JsonDocument Parse(string text)
    {
        const string remedy = "Send one object on each line, such as {\"y\": 20.7}, with null for a missing reading.";
        try
        {
            JsonDocument document = JsonDocument.Parse(text);
            if (document.RootElement.ValueKind == JsonValueKind.Object)
            {
                return document;
            }

            document.Dispose();
            throw new FormatException($"It is no JSON object. {remedy}");
        }
        catch (JsonException fault)
        {
            throw new FormatException($"It is not valid JSON at column {fault.BytePositionInLine + 1}. {remedy}");
        }
    }

    private static string NameOf(JsonProperty member)
    {
        try
        {
            return member.Name;
        }
        catch (InvalidOperationException)
        {
            throw new FormatException("A member's name is not valid text. Use the names of the problem file.");
        }
    }

    private static double Number(string name, JsonElement value, SwitchWords words) => value.ValueKind switch
    {
        JsonValueKind.Null => double.NaN,
        JsonValueKind.Number => value.GetDouble(),
        JsonValueKind.True or JsonValueKind.False => words.Read(value.GetRawText()),
        JsonValueKind.String => NumberInQuotes(name, value, words),
        _ => throw new FormatException($"{name} must be a number, not an {(value.ValueKind == JsonValueKind.Array ? "array" : "object")}."),
    };

    private static double NumberInQuotes(string name, JsonElement value, SwitchWords words)
    {
        string text = Json.TextOf(value);
        return !double.IsNaN(SwitchWords.Both.Read(text)) || text.Trim().ToUpperInvariant() is "" or "NAN" or "UNAVAILABLE" or "UNKNOWN"
            ? words.Read(text)
            : throw new FormatException($"{name} must be a number, not {Wording.Quote(text)}. Send null for a missing reading.");
    }

    private static IEnumerable<double> Flatten(string name, JsonElement value) =>
        value.ValueKind == JsonValueKind.Array
            ? value.EnumerateArray().SelectMany(part => Flatten(name, part))
            : [Number(name, value, SwitchWords.Both)];

    private double Number(Signal signal, JsonElement value) =>
        Number(signal.Name, value, value.ValueKind == JsonValueKind.Number ? default : SwitchWords.Of(problem, controller, signal));

    /// <summary>A value for each component, at one step.</summary>
    private double[] Components(Signal[] signal, JsonElement value) =>
        value.ValueKind == JsonValueKind.Null ? [.. signal.Select(_ => double.NaN)]
        : signal[0].Component is null ? [Number(signal[0], value)]
        : value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == signal.Length
            ? [.. value.EnumerateArray().Select((part, i) => Number(signal[i], part))]
        : throw new FormatException($"{signal[0].BaseName} is declared with a size, so it takes an array of {Wording.Count(signal.Length, "number")}.");

    /// <summary>A sized signal's preview is an array of its arrays.</summary>
    private static bool IsPreview(Signal[] signal, JsonElement value) => signal[0].Kind == SignalKind.Known && value.ValueKind == JsonValueKind.Array
        && (signal[0].Component is null || value.EnumerateArray().Any(part => part.ValueKind == JsonValueKind.Array) || (signal.Length == 1 && value.GetArrayLength() > 1));

    private static string[] ReadManual(JsonElement value)
    {
        const string remedy = "\"manual\" takes a list of inputs' names, such as [\"valve\"], or [] for none.";
        try
        {
            return [.. value.EnumerateArray().Select(name => name.GetString() ?? throw new FormatException(remedy))];
        }
        catch (InvalidOperationException)
        {
            throw new FormatException(remedy);
        }
    }

    /// <summary>A signal or a param of that name takes numbers, so a list of names, or an empty one, is still understood.</summary>
    private bool IsListOfInputs(JsonElement value)
    {
        bool isTaken = signals.Contains(Manual) || problem.Params.Any(param => param.Name == Manual);
        return !isTaken || (value.ValueKind == JsonValueKind.Array
            && value.EnumerateArray().All(part => part.ValueKind == JsonValueKind.String));
    }

    private void ReadSignal(Signal[] signal, JsonElement value, Line line)
    {
        double[][] steps = !IsPreview(signal, value) ? [Components(signal, value)]
            : [.. value.EnumerateArray().Select(step =>
                signal.Length == 1 && step.ValueKind != JsonValueKind.Array ? [Number(signal[0], step)] : Components(signal, step))];
        for (int i = 0; i < signal.Length && steps.Length > 0; i++)
        {
            if (signal[i].Kind == SignalKind.Input)
            {
                line.Applied[inputs.IndexOf(signal[i].Name)] = Math.Abs(steps[0][i]) > Magnitude.Largest ? throw new FormatException($"The applied {signal[i].Name} is too large to be true. Send what the plant got.") : steps[0][i];
                continue;
            }

            line.Measured[measured.IndexOf(signal[i].Name)] = steps[0][i];
            if (steps.Length > 1)
            {
                line.Previews.Add((signal[i].Name, [.. steps.Skip(1).Select(step => step[i])]));
            }
        }
    }
}
