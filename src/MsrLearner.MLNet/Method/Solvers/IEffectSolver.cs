using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>Minimises the R-loss on a basis under one penalty.</summary>
internal interface IEffectSolver
{
    /// <summary>Fits each training set on its own basis. Only the fit to all rows has a covariance.</summary>
    FoldFits<FittedEffects> Fit(FoldFits<Basis> bases);
}
