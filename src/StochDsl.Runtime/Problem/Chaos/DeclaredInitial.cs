using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Chaos;

/// <summary>The state that the problem file starts from, with its coefficients on the terms of the initial values.</summary>
internal sealed class DeclaredInitial
{
    private readonly Layout layout;
    private readonly StageValues values;
    private readonly Expansion expansion;
    private readonly int[] declared, undeclaredPast, undeclaredInputs, pastOutputs, newest;
    private readonly double[] stage, noConstants, mean, held;
    private readonly Table<double> coefficients;

    public DeclaredInitial(Layout layout, StageValues values, Expansion expansion)
    {
        (this.layout, this.values, this.expansion) = (layout, values, expansion);
        declared = [.. layout.Structure.InitialSlots];
        newest = [.. Enumerable.Range(0, layout.States).Select(layout.Newest)];
        pastOutputs = [.. Enumerable.Range(0, layout.States).Where(slot => layout.KindOf(slot) is SignalKind.Output or SignalKind.State or SignalKind.Known && newest[slot] != slot)];

        // What drives a transfer function has been at rest, unless an input is known to have been held.
        undeclaredPast = [.. pastOutputs.Except(declared).Where(slot => !layout.IsHidden(slot))];
        undeclaredInputs = layout.Conventions.HoldsUndeclaredInputs
            ? [.. Enumerable.Range(0, layout.States).Where(slot => layout.KindOf(slot) == SignalKind.Input).Except(declared)]
            : [.. layout.Switches.Dwells.SelectMany(dwell => dwell.History).Except(declared).Order()];
        stage = new double[layout.Width];
        noConstants = new double[layout.Defined];
        mean = new double[layout.States + layout.Biases];
        held = new double[layout.Actuators];
        coefficients = new Table<double>(layout.States, Pad(layout.InitialTerms));
    }

    /// <summary>The mean of each state slot.</summary>
    public ReadOnlySpan<double> State => mean.AsSpan(0, layout.States);

    /// <summary>The input before step 0, or 0 where the state does not hold it.</summary>
    public ReadOnlySpan<double> HeldInput => held;

    /// <summary>The state, then biases of zero.</summary>
    public ReadOnlySpan<double> Mean => mean;

    /// <summary>Of each state slot on the initial terms, or empty where there are none.</summary>
    public ReadOnlyTable<double> Coefficients => layout.InitialTerms > 0 ? coefficients : default;

    public void Update(LearnedModel? model)
    {
        for (int term = 0; term < layout.InitialTerms && !layout.IsFiltered; term++)
        {
            Array.Clear(stage);
            for (int i = 0; i < declared.Length; i++)
            {
                stage[declared[i]] = expansion.Factor[i, term];
            }

            Spread(stage);
            for (int slot = 0; slot < layout.States; slot++)
            {
                coefficients[slot, term] = stage[slot];
            }
        }

        Array.Clear(stage);
        for (int slot = 0; slot < layout.FirstDefined; slot++)
        {
            int disturbance = layout.SignalSlots[layout.Slots[slot].Signal] - layout.FirstDisturbance;
            stage[slot] = layout.KindOf(slot) == SignalKind.Disturbance ? expansion.DisturbanceMeans(0)[disturbance] : 0;
        }

        for (int i = 0; i < declared.Length; i++)
        {
            stage[declared[i]] = expansion.Means[i];
        }

        // A chosen model and a dwell time look back further than anyone would declare.
        // Slots stand newest first, so each input takes its successor's value.
        foreach (int slot in undeclaredInputs)
        {
            stage[slot] = stage[layout.NextState[slot]];
        }

        Hold(stage, undeclaredPast, values.Dynamics.Constants[0]);
        stage.AsSpan(0, layout.States).CopyTo(mean);
        if (layout.Structure.StartsAtLastRow && model is not null)
        {
            ReadLastRows(model);
        }

        for (int slot = 0; slot < layout.States; slot++)
        {
            if (layout.NextState[slot] - layout.States is >= 0 and int input && input < held.Length)
            {
                held[input] = mean[slot];
            }
        }
    }

    /// <summary>Takes the newest outputs and known signals in a stage vector as having been held at all other steps.</summary>
    [MethodImpl(Hot)]
    public void Hold(Span<double> vector) => Hold(vector, pastOutputs, values.Dynamics.Constants[0]);

    /// <summary>Passes a change of the declared values in a stage vector on to the earlier ones that default to them.</summary>
    public void Spread(Span<double> change) => Hold(change, undeclaredPast, noConstants);

    /// <summary>The second round serves outputs that an equation gives from the past of others.</summary>
    [MethodImpl(Hot)]
    private void Hold(Span<double> vector, int[] slots, ReadOnlySpan<double> constants)
    {
        for (int round = 0; round < 2; round++)
        {
            foreach (int slot in slots)
            {
                vector[slot] = newest[slot] < layout.States || round == 1 ? vector[newest[slot]] : 0;
            }

            layout.Formulation.Predict(values.Dynamics.FactorsAt(0), constants, vector);
        }
    }

    private void ReadLastRows(LearnedModel model)
    {
        int last = model.LastRows.Rows - 1;
        for (int slot = 0; slot < layout.States; slot++)
        {
            (int signal, int shift) = layout.Slots[slot];
            bool isLoggedLate = layout.KindOf(slot) == SignalKind.Input && model.LoggedLate.Contains(layout.PlaceInKind[signal]);
            int now = layout.Structure.Data!.Feedthrough || isLoggedLate ? last + 1 : last;

            // A cost may look further back than the lag, and than the rows without a gap.
            mean[slot] = layout.Read(model.LastRows, slot, Math.Clamp(now + shift, 0, last)) ?? mean[slot];
        }
    }
}
