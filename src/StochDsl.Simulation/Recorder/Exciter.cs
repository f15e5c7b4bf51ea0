using StochDsl.Parser.Problems;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Recorder;

/// <summary>
/// Chooses the inputs of a recording: by <c>excite</c>, in which k counts the rows, or else uniformly within their bounds and then
/// as near to that as their switches allow.
/// </summary>
internal sealed class Exciter
{
    private readonly PlantModel plant;
    private readonly IReadOnlyList<Equation> equations;
    private readonly Formula[]? unchanging;
    private readonly (int Place, double Lower, double Upper)[] uniform;
    private readonly int[] once, fresh;

    /// <summary>Null unless an input without an <c>excite</c> switches.</summary>
    private readonly InputRegion? region;

    private readonly List<double[]> rows = [];

    public Exciter(PlantModel plant, NamedProblem file)
    {
        (this.plant, equations) = (plant, plant.Problem.Plant?.Excitations ?? []);
        Formula[] first = FormulasAt(0);
        bool varies = equations.Any(equation => equation.UsesStep);
        unchanging = varies ? null : first;
        ILookup<bool, int> sources = first.SelectMany(formula => formula.Sources).Order().Except([.. plant.OnceSources, .. plant.FreshSources]).ToLookup(source => plant.Problem.Sources[source].Once);
        (once, fresh) = ([.. sources[true]], [.. sources[false]]);
        int[] free = [.. plant.Inputs.Except(equations.Select(equation => equation.Target.Signal))];
        uniform = [.. free.Select(input => RangeOf(input, file))];
        region = free.Intersect(plant.Problem.Switches).Any() ? new InputRegion(file, plant.ParamValues, free) : null;
    }

    public void Excite(PlantRun run, int row, Random random)
    {
        run.Draw(row == 0 ? [.. once, .. fresh] : fresh, random);
        run.Apply(unchanging ?? FormulasAt(row));
        double[] values = Array.ConvertAll(uniform, input => input.Lower + ((input.Upper - input.Lower) * random.NextDouble()));
        if (region is not null)
        {
            rows.RemoveRange(0, rows.Count - row);
            values = region.Nearest(values, rows);
            rows.Add(values);
        }

        for (int i = 0; i < values.Length; i++)
        {
            run.Window[uniform[i].Place] = values[i];
        }
    }

    /// <summary>A <c>per step</c> param has no values past the horizon, so it keeps its first.</summary>
    private Formula[] FormulasAt(int row)
    {
        Evaluation values = new(plant.ParamValues, step: 0, k: row);
        return [.. equations.Select(equation => new Formula(equation, plant.Frame, scalar => Quantity.Of(values[scalar])))];
    }

    private (int Place, double Lower, double Upper) RangeOf(int input, NamedProblem file)
    {
        (double lower, double upper) = SignalLimits.OfInput(plant, input);
        Signal signal = plant.Problem.Signals[input];
        return double.IsFinite(upper - lower) && lower < upper ? (plant.Frame[input, 0], lower, upper) : throw file.Error(Trouble.NoExcitation, signal.Position,
            $"Nothing says how to excite {signal.Name}. Bound it on both sides in 'subject to', or write 'excite {signal.Name} = uniform(-1, 1)' in the plant.");
    }
}
