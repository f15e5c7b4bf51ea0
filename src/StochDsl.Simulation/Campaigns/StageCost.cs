using StochDsl.Parser.Problems;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>The <c>minimize</c> expression on what really happened at a step.</summary>
internal sealed class StageCost(Quadratic cost, PlantModel plant)
{
    private readonly (int Left, int Right, Quantity Weight)[] products = [.. cost.Products.Select(term => (plant.Frame[term.Left], plant.Frame[term.Right], plant.AtStart(term.Coefficient)))];
    private readonly Combination linear = new(cost.Rest.Terms, plant.Frame, plant.AtStart);
    private readonly Quantity constant = plant.AtStart(cost.Rest.Constant);
    private readonly (Quantity Weight, bool Squared, (Combination Terms, Quantity Constant)[] Pieces)[] kinks =
    [
        .. cost.Kinks.Select(kink => (
            plant.AtStart(kink.Weight),
            kink.Form == KinkForm.Squared,
            kink.Pieces.Select(piece => (new Combination(piece.Terms, plant.Frame, plant.AtStart), plant.AtStart(piece.Constant))).ToArray())),
    ];

    public double Evaluate(double[] window, int step)
    {
        double sum = constant.At(window, step) + linear.Evaluate(window, step);
        foreach ((int left, int right, Quantity weight) in products)
        {
            sum += weight.At(window, step) * window[left] * window[right];
        }

        foreach ((Quantity weight, bool squared, (Combination Terms, Quantity Constant)[] pieces) in kinks)
        {
            double largest = double.NegativeInfinity;
            foreach ((Combination terms, Quantity added) in pieces)
            {
                largest = Math.Max(largest, terms.Evaluate(window, step) + added.At(window, step));
            }

            sum += weight.At(window, step) * largest * (squared ? largest : 1);
        }

        return sum;
    }
}
