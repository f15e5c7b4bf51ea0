using StochDsl.Parser.Problems;
using StochDsl.Runtime.Problem;

namespace StochDsl.Simulation.Plants;

/// <summary>
/// The window in which a run begins. The plant's <c>initial</c> comes before the problem's. Of what neither states,
/// earlier outputs are those of step 0, and earlier disturbances are their means. Earlier inputs are 0, but as the next one in data
/// without <c>lag</c> and where they have a dwell time.
/// </summary>
internal sealed class PlantStart
{
    private readonly PlantModel plant;
    private readonly double[] known, noNoise;
    private readonly (int Place, Noise Value)[] declared;
    private readonly List<(int From, int To)> held = [], heldAgain = [];

    public PlantStart(PlantModel plant, Instance? instance)
    {
        (this.plant, Problem problem, Frame frame) = (plant, plant.Problem, plant.Frame);
        (known, noNoise) = (new double[frame.Length], new double[problem.Sources.Count]);
        foreach ((int place, Noise? noise) in plant.Disturbances)
        {
            for (int earlier = place; earlier >= 0; earlier -= frame.Signals)
            {
                known[earlier] = noise?.Mean(source => plant.LawOf(source, 0)) ?? 0;
            }
        }

        // With feedthrough the newest output that is known is the previous one, so a plain `initial y` stands for that too.
        bool feedthrough = problem.Data is { Feedthrough: true };
        IEnumerable<InitialValue> shifted = problem.Initial.Where(value => feedthrough && value.Target.Shift == 0 && problem.Signals[value.Target.Signal].Kind != SignalKind.Known).Select(value => value with { Target = value.Target with { Shift = -1 } });
        InitialValue[] stated = [.. (problem.Plant?.Initial ?? []).Concat(problem.Initial).Concat(shifted).DistinctBy(value => value.Target)];
        declared = [.. stated.Select(value => (frame[value.Target], new Noise(value.Value, plant.AtStart)))];
        HashSet<int> given = [.. declared.Select(value => value.Place)];

        // A recording's last rows say nothing of a state that is hidden in the plant.
        if (instance is { Layout.Structure.StartsAtLastRow: true } && stated.Length == 0 && problem.Signals[^1].Kind != SignalKind.PlantState)
        {
            foreach (int slot in Enumerable.Range(0, instance.Layout.States).Where(slot => !instance.Layout.IsHidden(slot)))
            {
                (int signal, int shift) = (instance.Layout.Slots[slot].Signal, Math.Min(instance.Layout.Slots[slot].Shift, 0));
                given.Add(frame[signal, shift]);
                known[frame[signal, shift]] = instance.Initial.State[slot];
                known[frame[signal, 0]] = feedthrough && shift == -1 && problem.Signals[signal].Kind == SignalKind.Output ? instance.Initial.State[slot] : known[frame[signal, 0]];
            }
        }

        FindHeld(given, feedthrough);
    }

    public IEnumerable<int> Sources => declared.SelectMany(value => value.Value.Sources);

    public void Fill(double[] window, double[] drawn)
    {
        known.CopyTo(window, 0);
        foreach ((int place, Noise value) in declared)
        {
            window[place] = value.Evaluate(window, drawn, 0);
        }

        foreach ((int signal, double[] values) in plant.Scenario.Known)
        {
            window[plant.Frame[signal, 0]] = values[0];
        }

        // An output that an equation gives has a value to hold only after that equation, which may itself read the past.
        Hold(window, held);
        foreach (Formula formula in plant.BeforeInput.Concat(plant.AfterInput).Where(formula => formula.Target.Shift == 0))
        {
            formula.Apply(window, noNoise, 0);
        }

        Hold(window, heldAgain);
    }

    /// <summary>The first output that the problem's <c>initial</c> states in vain, because the plant computes another value.</summary>
    public (Signal Signal, double Stated, double Computed)? FindOverruled()
    {
        double[] window = new double[known.Length];
        Fill(window, noNoise);
        foreach (InitialValue value in plant.Problem.Initial.Where(value => plant.BeforeInput.Any(formula => formula.Target == value.Target)))
        {
            double stated = new Noise(value.Value, plant.AtStart).Evaluate(window, noNoise, 0);
            double computed = window[plant.Frame[value.Target]];
            if (Math.Abs(stated - computed) > 1e-6 * (Math.Abs(stated) + Math.Abs(computed)))
            {
                return (plant.Problem.Signals[value.Target.Signal], stated, computed);
            }
        }

        return null;
    }

    private static void Hold(double[] window, List<(int From, int To)> copies) => copies.ForEach(copy => window[copy.To] = window[copy.From]);

    private void FindHeld(HashSet<int> given, bool feedthrough)
    {
        Frame frame = plant.Frame;
        held.AddRange(
            from input in plant.Problem.Data is { Automatic: true } ? plant.Inputs : plant.Problem.Dwells.Select(dwell => dwell.Signal)
            from back in Enumerable.Range(2, frame.Depth - 1)
            where !given.Contains(frame[input, -back])
            select (frame[input, 1 - back], frame[input, -back]));
        HashSet<int> remembered = [.. plant.Equations.SelectMany(equation => equation.Reads).Where(atom => atom.Shift < 0).Select(atom => atom.Signal)];

        // What drives a transfer function has been at rest.
        foreach (int signal in plant.Equations.Select(equation => equation.Target.Signal).Concat(plant.Scenario.Known.Select(known => known.Signal)).Where(signal => !plant.Problem.Signals[signal].IsHidden))
        {
            int from = frame[signal, feedthrough && plant.Problem.Signals[signal].Kind != SignalKind.Known && (plant.Kind == PlantKind.Learned || given.Contains(frame[signal, -1])) ? -1 : 0];
            (int, int)[] copies = [.. Enumerable.Range(1, frame.Depth).Select(back => frame[signal, -back]).Where(place => !given.Contains(place)).Select(place => (from, place))];
            held.AddRange(copies);
            heldAgain.AddRange(given.Contains(from) && remembered.Contains(signal) ? [] : copies);
        }
    }
}
